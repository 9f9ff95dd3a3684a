#include "daemon/store/parts.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "daemon/wire/digest.h"

namespace calibd {
namespace {

template <class Value>
std::map<std::string, Value> by_name(const google::protobuf::Map<std::string, Value>& values) {
  return {values.begin(), values.end()};
}

bool is_same_lens(const v1::CameraEstimate& a, const v1::CameraEstimate& b) {
  return a.model() == b.model() && std::ranges::equal(a.resolution(), b.resolution()) &&
         std::ranges::equal(a.intrinsics(), b.intrinsics()) && std::ranges::equal(a.distortion(), b.distortion()) &&
         may_be_one_device(a.serial(), b.serial());
}

v1::Part lens_part(const std::string& name, const v1::CameraEstimate& estimate) {
  v1::Part part;
  v1::Camera& sensor = *part.add_sensors();
  sensor.set_name(name);
  sensor.set_width(estimate.resolution(0));
  sensor.set_height(estimate.resolution(1));
  sensor.set_serial(estimate.serial());
  *part.mutable_lens() = estimate;
  // These tell of the job, not of the lens: the same lens must be the same part whatever was active then.
  part.mutable_lens()->clear_active_rms_px();
  part.mutable_lens()->clear_models_tried();
  return part;
}

v1::ImuEstimate::Triad only_matrix(const v1::ImuEstimate::Triad& triad) {
  v1::ImuEstimate::Triad matrix;
  *matrix.mutable_matrix() = triad.matrix();
  *matrix.mutable_matrix_sigma() = triad.matrix_sigma();
  return matrix;
}

void depend_on(const v1::Part& other, v1::Part& part) {
  v1::Part::Dependency& dependency = *part.add_solved_against();
  dependency.set_name(other.name());
  dependency.set_hash(other.hash());
}

/// Cuts a candidate into parts, each after those that it depends on. A sensor's name has no underscore, so no other
/// part can be taken for a lens or a laser.
class Cutter {
 public:
  explicit Cutter(const v1::Calibration& candidate) : candidate_(candidate) {}

  void add_lenses(const v1::Snapshot& active) {
    for (const auto& [name, lens] : by_name(candidate_.cameras())) {
      const auto entry = std::ranges::find(active.entries(), name, [](const auto& e) { return e.part().name(); });
      if (lens.given() && entry != active.entries().end() && is_same_lens(lens, entry->part().lens())) {
        parts_.push_back(entry->part());
      } else {
        add(name, lens_part(name, lens));
      }
    }
  }

  void add_transforms() {
    for (const auto& [name, transform] : transforms_to_activate(candidate_)) {
      v1::Part part = part_for({transform.to(), transform.from()});
      if (part.sensors().empty()) continue;  // Where a board stood is no part of the rig.
      for (const v1::Part& lens : parts_) {
        if (lens.name() == transform.chained_through()) depend_on(lens, part);
      }
      *part.mutable_transform() = transform;
      add(name, part);
    }
  }

  void add_lasers() {
    for (const auto& [name, laser] : by_name(candidate_.lasers())) {
      v1::Part part = part_for({laser.plane().camera()});
      *part.mutable_laser() = laser;
      add(name, part);
    }
  }

  /// Each exposure and use case has a part of its own, so that they can be active side by side.
  void add_depths() {
    for (const auto& [camera, depth] : by_name(candidate_.depths())) {
      v1::Part part = part_for({camera});
      *part.mutable_depth() = depth;
      part.mutable_depth()->clear_wall();
      part.mutable_depth()->clear_wall_sigma();
      const v1::DepthCorrection& mode = depth.correction();
      std::string name = "depth_" + camera;
      if (mode.exposure_seconds() > 0) name += fmt::format("_{:.0f}us", 1e6 * mode.exposure_seconds());
      if (!mode.use_case().empty()) name += "_" + mode.use_case();
      add(name, part);
    }
  }

  void add_times(const std::string& imu) {
    const std::string against = "_" + imu;
    for (const auto& [camera, offset] : by_name(candidate_.time_offsets())) {
      v1::Part part = part_for({camera, imu});
      *part.mutable_time_offset() = offset;
      add(std::string("time_offset_").append(camera).append(against), part);
    }
    for (const auto& [camera, delay] : by_name(candidate_.line_delays())) {
      v1::Part part = part_for({camera});
      *part.mutable_line_delay() = delay;
      add("line_delay_" + camera, part);
    }
  }

  void add_noise(const std::string& imu, const v1::ImuNoise& noise) {
    v1::Part part = part_for({imu});
    *part.mutable_imu_noise() = noise;
    add("noise_" + imu, part);
  }

  /// The matrices define the IMU's axes, so they hold only beside the poses that were solved with them.
  void add_scale(const std::string& imu, const v1::ImuEstimate& estimate) {
    v1::Part part = part_for({imu});
    for (const v1::Part& pose : parts_) {
      if (pose.transform().from() == imu) depend_on(pose, part);
    }
    *part.mutable_imu_scale()->mutable_gyroscope() = only_matrix(estimate.gyroscope());
    *part.mutable_imu_scale()->mutable_accelerometer() = only_matrix(estimate.accelerometer());
    add("scale_" + imu, part);
  }

  /// Like an IMU's matrices, they hold only beside the poses that were solved with them.
  void add_joints(const std::string& arm, const v1::ArmEstimate& estimate) {
    v1::Part part;
    for (const v1::Part& pose : parts_) {
      if (pose.transform().to() == "base" || pose.transform().to() == "tool") depend_on(pose, part);
    }
    *part.mutable_joints()->mutable_joint_offsets() = estimate.joint_offsets();
    add("joints_" + arm, part);
  }

  const std::vector<v1::Part>& parts() const { return parts_; }

 private:
  /// One that is tied to those sensors, and solved against their lenses.
  v1::Part part_for(const std::vector<std::string>& sensors) const {
    v1::Part part;
    for (const v1::Part& lens : parts_) {
      if (std::ranges::count(sensors, lens.name()) == 0) continue;
      part.mutable_sensors()->MergeFrom(lens.sensors());
      depend_on(lens, part);
    }
    for (const std::string& name : sensors) {
      if (!candidate_.imus().contains(name)) continue;
      v1::Imu& imu = *part.add_imus();
      imu.set_name(name);
      imu.set_serial(candidate_.imus().at(name).serial());
    }
    return part;
  }

  void add(const std::string& name, v1::Part part) {
    part.set_name(name);
    part.set_hash(digest(part));
    parts_.push_back(std::move(part));
  }

  const v1::Calibration& candidate_;
  std::vector<v1::Part> parts_;
};

}  // namespace

std::vector<v1::Part> parts_of(const v1::Calibration& candidate, const v1::Snapshot& active) {
  Cutter cutter(candidate);
  cutter.add_lenses(active);
  cutter.add_transforms();
  cutter.add_lasers();
  cutter.add_depths();
  for (const auto& [name, imu] : by_name(candidate.imus())) {
    cutter.add_times(name);
    // The noise of another procedure is only what it weighted its readings by.
    const bool is_given = candidate.procedure() == "factory" && imu.noise().gyroscope_noise_density() > 0;
    if (!imu.allan_deviation().empty() || is_given) cutter.add_noise(name, imu.noise());
    if (!imu.gyroscope().matrix().empty()) cutter.add_scale(name, imu);
  }
  for (const auto& [name, arm] : by_name(candidate.arms())) {
    cutter.add_times(name);
    if (!arm.joint_offsets().empty()) cutter.add_joints(name, arm);
  }
  return cutter.parts();
}

bool may_be_one_device(const std::string& serial, const std::string& other) {
  return serial.empty() || other.empty() || serial == other;
}

}  // namespace calibd
