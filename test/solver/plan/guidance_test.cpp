#include <gmock/gmock.h>

#include "solver/median.h"
#include "solver/plan/guide.h"
#include "test/support/astrobee.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

using testing::IsEmpty, testing::SizeIs;

TEST(Guidance, NeedsAtMostHalfTheViewsOfRandomOnes) {
  constexpr int kRandomViews = 40;
  const test::Astrobee robot;
  std::vector<double> views;
  for (int seed = 1; seed <= 20; ++seed)
    views.push_back(test::guided_views_to_match(robot, "hazcam", kRandomViews, seed));
  std::printf("%.0f guided views match %d random ones; %.0f at most\n", median(views), kRandomViews,
              std::ranges::max(views));
  EXPECT_LE(median(views), kRandomViews / 2);
}

TEST(Guidance, StaysInItsBoxAndShowsTheWholeBoard) {
  const Target board = test::board(9, 6);
  const Lens lens = test::typical_lens("pinhole-radtan");
  const ViewBox box{{-0.1, 0.1, -0.9}, {0.5, 0.1, -0.5}, 20 * kDegree};  // A rover: one height, and little roll.
  LensKnowledge knowledge(board, "cam0", lens.resolution(), lens);
  std::vector<Pose> taken;
  sim::Random random(1);
  for (int view = 0; view < 8; ++view) {
    taken.push_back(next_view(knowledge, box, taken, view).value().T_target_cam);
    const Pose& pose = taken.back();
    EXPECT_GE(std::min((pose.translation - box.low).minCoeff(), (box.high - pose.translation).minCoeff()), -1e-9);
    EXPECT_GT(pose.rotation(0, 0), 0.4);
    const double before = knowledge.sigma_px();
    knowledge.add({view, sim::observe(board.points(), lens, pose.inverse(), 0.2, random)});
    EXPECT_THAT(knowledge.seen().sightings.back().corners, SizeIs(54));
    EXPECT_LT(knowledge.sigma_px(), 1.05 * before);
  }
  EXPECT_FALSE(next_view(knowledge, {{0, 0, -50}, {1, 1, -40}}, {}, 1)) << "from there it is too small to find";
}

TEST(Guidance, DoesNotTakeAnUnknownLensesDecentringForNoise) {
  constexpr double kNoise = 0.05;
  const test::Astrobee robot;
  const Target board = test::board(9, 6);
  const Lens lens = robot.camera("perchcam").lens;
  LensKnowledge knowledge(board, "cam0", lens.resolution(), {});
  sim::Random random(1);
  for (int view = 0; view < 14; ++view) {
    const Pose T_cam_target = test::random_view(board, lens, ViewBox::suited_to(board, lens), random);
    knowledge.add({view, sim::observe(board.points(), lens, T_cam_target, kNoise, random)});
  }
  EXPECT_EQ(knowledge.lens().model().name, "pinhole-radtan5");
  EXPECT_LT(knowledge.rms_px(), 1.1 * std::sqrt(2) * kNoise);
}

TEST(Guidance, SaysAViewInWords) {
  const Target dock = test::Astrobee().dock, board = test::board(9, 6);
  const Lens lens = test::typical_lens("pinhole-radtan");
  const auto words = [&](const Target& target, const Eigen::Vector3d& offset, double roll,
                         const Eigen::Vector3d& swing) {
    const Eigen::Vector3d middle = target.spread().T_points_plane.translation;
    return in_words(target, lens, sim::looking_at(target, middle + offset, middle, roll) * Pose{rotation_exp(swing)});
  };
  EXPECT_EQ(words(dock, {0, 0, 0.5}, 0, {0, 0, 0}), "Look from 0.50 m, with the target at the image's middle.");
  EXPECT_EQ(words(dock, {-0.5, 0, 0.5}, 90 * kDegree, {0, 0, 0}),
            "Look from 0.71 m, 45° to the left, with the target at the image's middle, turned 90° clockwise.");
  // A camera that pans right and tilts down sees the target at the top left.
  EXPECT_EQ(words(board, {0, -0.5, -0.5}, 0, {-0.3, 0.4, 0}),
            "Look from 0.71 m, 45° above, with the target at the image's top left.");
}

class FrameChooserTest : public testing::Test {
 protected:
  /// A camera's frame at that time, from one of a few places.
  SeenFrame frame(int camera, int milliseconds, int place, double blur_px = 1) {
    sim::Random placer(place);
    const Pose pose = sim::hold_up(board, std::vector<sim::TrueCamera>{{lens}}, {}, placer).value();
    return {camera,
            {.time_ns = milliseconds * 1'000'000LL,
             .corners = sim::observe(board.points(), lens, pose, 0.1, random),
             .blur_px = blur_px},
            std::make_shared<GreyImage>()};
  }
  void offer(const SeenFrame& seen) {
    for (const SeenFrame& one : chooser.offer(seen)) {
      kept.push_back(std::to_string(one.camera) + ":" + std::to_string(one.sighting.time_ns / 1'000'000) +
                     (one.image                  ? ""
                      : one.sighting.motion_only ? " motion"
                                                 : " points"));
    }
  }
  FrameChooser::Camera camera() const { return {{board, "cam", lens.resolution(), lens}, 2}; }

  const Target board = test::board(9, 6);
  const Lens lens = test::typical_lens("pinhole-radtan");
  FrameChooser chooser{{camera()}};
  sim::Random random{1};
  std::vector<std::string> kept;
};

TEST_F(FrameChooserTest, KeepsTheSharpestOfAStillCamerasFramesAndNoBlurredOne) {
  for (int time = 0; time < 3000; time += 100) offer(frame(0, time, 1, time == 300 ? 0.8 : 1.2));
  for (int time = 3000; time < 6000; time += 100) offer(frame(0, time, 2, 2.5));
  EXPECT_THAT(kept, testing::ElementsAre("0:300"));
  EXPECT_THAT(chooser.flush(), IsEmpty());
  EXPECT_EQ(chooser.blurred(0), 30);
}

TEST_F(FrameChooserTest, PassesOverNewViewsOnceTheyAddTooLittle) {
  for (int place = 0; place < 100; ++place) offer(frame(0, 1000 * place, place));
  const std::size_t early = kept.size();
  for (int place = 100; place < 200; ++place) offer(frame(0, 1000 * place, place));
  EXPECT_GT(early, 20U);
  EXPECT_LT(kept.size() - early, early / 3);
}

TEST_F(FrameChooserTest, KeepsTheFasterCamerasFramesOnBothSidesOfASlowerOnes) {
  chooser = FrameChooser({camera(), camera()});
  for (int time = 0; time < 3000; ++time) {
    if (time % 60 == 0) offer(frame(0, time, 1));
    if (time % 200 == 100) offer(frame(1, time, 1, time > 1000 ? 1 : 3));
  }
  EXPECT_THAT(kept, testing::ElementsAre("0:0", "1:1100", "0:1020 motion", "0:1080 points", "0:1140 motion"));
}

}  // namespace
}  // namespace calibd
