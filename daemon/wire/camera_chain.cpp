#include "daemon/wire/camera_chain.h"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"

namespace calibd::wire {

Result<Lens> to_lens(const v1::CameraChain::Lens& message, const v1::Camera& camera) {
  const LensModel* model = find_lens_model(message.model());
  if (model == nullptr) {
    return bad_input(
        fmt::format("the model \"{}\" is unknown; use one of {}", printable(message.model(), 40), lens_model_names()));
  }
  if (message.intrinsics_size() != kIntrinsicCount || message.distortion_size() != std::ssize(model->coefficients)) {
    return bad_input(fmt::format("the values do not fit {}; give fx, fy, cx and cy, and {} coefficient(s)", model->name,
                                 model->coefficients.size()));
  }
  LensParameters values = LensParameters::Zero();
  std::ranges::copy(message.distortion(), std::ranges::copy(message.intrinsics(), values.data()).out);
  if (!(values.array().abs() <= 1e6).all())
    return bad_input("a value of the lens is not finite, or past 1e6; correct it");

  const Resolution size = resolution_of(camera);
  const double least_focal_length = 0.05 * std::min(size.width, size.height);
  if (values.head<2>().minCoeff() <= least_focal_length || !size.contains(values[2], values[3])) {
    return bad_input(
        fmt::format("fx {:g}, fy {:g}, cx {:g} and cy {:g} are no lens for a {}x{} image; give them in its "
                    "pixels, and check their order",
                    values[0], values[1], values[2], values[3], size.width, size.height));
  }
  const Lens lens(*model, values, size);
  // In some models a coefficient scales the focal length, and one that is far too large shrinks the image to a dot.
  constexpr double kAngle = 0.5 * kDegree;
  const auto pixel = model->allows(values.data() + kIntrinsicCount) ? lens.project({kAngle, 0, 1}) : std::nullopt;
  if (pixel && pixel->x() - values[2] > kAngle * least_focal_length) return lens;
  return bad_input(fmt::format("the coefficients lie outside the range of {}; check their order", model->name));
}

Result<Pose> to_pose(const v1::CameraChain::Link& message) {
  if (message.translation_size() != 3 || !(Eigen::Vector3d(message.translation().data()).norm() <= 1e3))
    return bad_input("the translation is not three numbers within 1000 m; give it in metres");
  if (message.rotation_xyzw_size() != 4 ||
      !(std::abs(Eigen::Vector4d(message.rotation_xyzw().data()).norm() - 1) < 1e-3))
    return bad_input("the rotation is not sound; give a quaternion of length 1");
  return Pose{Eigen::Quaterniond(message.rotation_xyzw().data()).normalized().toRotationMatrix(),
              Eigen::Vector3d(message.translation().data())};
}

Result<Lens> checked_lens(const v1::CameraEstimate& message) {
  if (message.resolution_size() != 2) return bad_input("it has no resolution; give its width and height");
  if (const auto size = checked_resolution(message.resolution(0), message.resolution(1)); !size) return size.error();
  v1::Camera camera;
  camera.set_width(message.resolution(0));
  camera.set_height(message.resolution(1));
  return to_lens(to_chain_lens("", message), camera);
}

Result<Pose> checked_pose(const v1::Transform& message) { return to_pose(to_chain_link("", "", message)); }

v1::CameraChain::Lens to_chain_lens(const std::string& camera, const v1::CameraEstimate& lens) {
  v1::CameraChain::Lens message;
  message.set_camera(camera);
  message.set_model(lens.model());
  *message.mutable_intrinsics() = lens.intrinsics();
  *message.mutable_distortion() = lens.distortion();
  return message;
}

v1::CameraChain::Link to_chain_link(const std::string& to, const std::string& from, const v1::Transform& pose) {
  v1::CameraChain::Link message;
  message.set_to(to);
  message.set_from(from);
  *message.mutable_translation() = pose.translation();
  *message.mutable_rotation_xyzw() = pose.rotation_xyzw();
  return message;
}

Status check_chain(const v1::RecordingHeader& header) {
  const auto& cameras = header.cameras();
  const auto find = [&](const std::string& name) { return std::ranges::find(cameras, name, &v1::Camera::name); };
  std::set<std::string> with_lens;
  for (const v1::CameraChain::Lens& given : header.chain().lenses()) {
    const std::string subject = fmt::format("the chain's lens of \"{}\"", printable(given.camera(), 40));
    if (find(given.camera()) == cameras.end() || !with_lens.insert(given.camera()).second)
      return bad_input(subject + " is for none of the cameras, or is given twice; give at most one for each");
    if (const auto lens = to_lens(given, *find(given.camera())); !lens) return about(subject, lens.error());
  }
  std::set<std::pair<std::string, std::string>> linked;
  for (const v1::CameraChain::Link& link : header.chain().links()) {
    const std::string subject =
        fmt::format("the chain's T_{}_{}", printable(link.to(), 40), printable(link.from(), 40));
    if (find(link.to()) == cameras.end() || find(link.from()) == cameras.end() || link.to() == link.from() ||
        !linked.insert(std::minmax(link.to(), link.from())).second) {
      return bad_input(subject + " does not join two of the cameras, or is given twice; link each pair at most once");
    }
    if (const auto pose = to_pose(link); !pose) return about(subject, pose.error());
  }
  return {};
}

}  // namespace calibd::wire
