#include "test/support/astrobee.h"

#include "daemon/sensors/simulated.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/translate.h"
#include "solver/procedures/cameras/cameras.h"
#include "solver/vision/find_target.h"
#include "test/support/processes.h"

namespace calibd::test {

std::string astrobee_text(bool knocked) {
  const std::string folder = CALIBD_SOURCE_DIR "/drivers/sim/";
  return contents(folder + "astrobee.txtpb") + (knocked ? contents(folder + "knocked_navcam.txtpb") : "");
}

Astrobee::Astrobee()
    : config(read_config(CALIBD_SOURCE_DIR "/drivers/sim/astrobee.txtpb")->config),
      dock(*wire::to_target(config.targets(0).target())),
      box{Eigen::Vector3d(config.targets(0).box().low().data()),
          Eigen::Vector3d(config.targets(0).box().high().data())} {}

sim::CameraTruth Astrobee::camera(const std::string& name) const {
  return truth_of(config, *find_named(config.cameras(), name));
}

Pose random_view(const Target& target, const Lens& lens, const ViewBox& box, sim::Random& random) {
  const auto share = [&] { return std::uniform_real_distribution(0.0, 1.0)(random); };
  while (true) {
    const Eigen::Vector3d position =
        box.low + (box.high - box.low).cwiseProduct(Eigen::Vector3d{share(), share(), share()});
    const auto ray =
        lens.unproject(Eigen::Vector2d{share() * lens.resolution().width, share() * lens.resolution().height});
    if (!ray) continue;
    const Pose aimed =
        sim::looking_at(target, position, target.spread().T_points_plane.translation, box.max_roll * (2 * share() - 1));
    const Pose swing{rotation_exp(Eigen::Vector3d(-ray->y(), ray->x(), 0).normalized() * angle_from_axis(*ray))};
    Pose T_cam_target = swing * aimed.inverse();
    if (findable_points(target, lens, T_cam_target).size() >= 8) return T_cam_target;
  }
}

int guided_views_to_match(const Astrobee& robot, const std::string& camera, int random_views, std::uint64_t seed) {
  const sim::CameraTruth truth = robot.camera(camera);
  const sim::Renderer renderer(truth.lens, truth.sensor);
  const sim::Scenery scenery = sim::Scenery::of(robot.dock);
  sim::Random random(seed);
  std::int64_t views = 0;
  const auto look = [&](const Pose& T_cam_target) -> Sighting {
    return {++views, find_target(renderer.render(scenery, {&T_cam_target, 1}, random), robot.dock).corners};
  };
  const auto sigma_px = [&](const CameraSightings& seen) {
    const RigEstimate estimate = *calibrate_cameras(robot.dock, {seen}, {.models = {&truth.lens.model()}});
    return estimate.cameras.empty() ? Uncertainty::kUnknown : estimate.cameras[0].projection_sigma_px;
  };

  CameraSightings at_random{camera, truth.lens.resolution(), {}};
  for (int i = 0; i < random_views; ++i)
    at_random.sightings.push_back(look(random_view(robot.dock, truth.lens, robot.box, random)));
  const double goal = sigma_px(at_random);

  // The guide starts as on the robot: from an active lens that is out of true, and from wherever it happens to be.
  LensParameters active = truth.lens.parameters();
  active.head<4>().array() *= Eigen::Array4d(1.02, 1.02, 0.98, 1.02);
  LensKnowledge knowledge(robot.dock, camera, truth.lens.resolution(),
                          Lens(truth.lens.model(), active, truth.lens.resolution()));
  std::vector<Pose> taken = {random_view(robot.dock, truth.lens, robot.box, random).inverse()};
  for (; std::ssize(taken) < random_views;
       taken.push_back(next_view(knowledge, robot.box, taken, random()).value().T_target_cam)) {
    knowledge.add(look(taken.back().inverse()));
    if (taken.size() >= 5 && sigma_px(knowledge.seen()) <= goal) break;
  }
  return static_cast<int>(taken.size());
}

}  // namespace calibd::test
