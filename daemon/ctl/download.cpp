#include "daemon/ctl/download.h"

#include <fmt/core.h>

#include "daemon/ctl/formats/camchain_file.h"
#include "daemon/ctl/formats/image_list.h"
#include "daemon/ctl/formats/recording_writer.h"
#include "daemon/ctl/formats/rigs/rig_chain.h"
#include "daemon/ctl/formats/rigs/writing.h"
#include "daemon/ctl/formats/target_file.h"
#include "daemon/ctl/report/progress_bar.h"
#include "daemon/wire/frame_images.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/translate.h"

namespace calibd::ctl {
namespace {

namespace fs = std::filesystem;

std::span<const double> span_of(const google::protobuf::RepeatedField<double>& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

template <class Ids, class Places>
Status add_points(SensorWriter& writer, const CsvTable& table, std::int64_t time_ns, const Ids& ids, const Places& u,
                  const Places& v) {
  Status added;
  for (int i = 0; added && i < std::min({ids.size(), u.size(), v.size()}); ++i)
    added = writer.add_row(table, time_ns, std::array<double, 3>{1.0 * ids[i], u[i], v[i]});
  return added;
}

class Download {
 public:
  Download(Client& client, std::uint32_t recording, const std::map<std::string, std::string>& names, fs::path folder)
      : client_(client), recording_(recording), names_(names), folder_(std::move(folder)) {}

  std::vector<std::string> notes;

  Status camera(const v1::Camera& camera, bool with_images) {
    v1::RecordingPiece all;
    v1::FetchRecording request;
    request.mutable_views()->set_camera(camera.name());
    while (true) {
      const auto piece = ask(request);
      if (!piece) return piece.error();
      if (piece->observations().empty()) break;
      all.MergeFrom(*piece);
      request.mutable_views()->set_after_ns(all.observations().rbegin()->time_ns());
    }
    SensorWriter writer(folder_ / names_.at(camera.name()), true);
    writer.describe(camera);
    Status written =
        with_images && all.frames_size() == all.observations_size() ? Status{} : points(camera, all, writer);
    for (int i = 0; with_images && written && i < all.frames_size(); ++i) {
      bar_.show("downloading " + camera.name(), 1.0 * i / all.frames_size());
      written = frame(camera, all.frames(i), writer);
    }
    if (!writer.loss().empty()) notes.push_back(fmt::format("{}: {}.", camera.name(), writer.loss()));
    return written ? writer.close() : written;
  }

  Status readings(const std::string& sensor, const std::string& description) {
    SensorWriter writer(folder_ / names_.at(sensor), true);
    writer.describe(description);
    v1::FetchRecording request;
    request.mutable_runs()->set_sensor(sensor);
    while (true) {
      const auto piece = ask(request);
      if (!piece) return piece.error();
      if (piece->runs().empty()) break;
      for (const v1::Readings& run : piece->runs()) {
        if (Status written = add_run(run, writer); !written) return written;
      }
      request.mutable_runs()->set_from(piece->next());
    }
    return writer.close();
  }

 private:
  Result<v1::RecordingPiece> ask(const v1::FetchRecording& request) {
    v1::Command command;
    (*command.mutable_fetch_recording() = request).set_recording(recording_);
    command.mutable_fetch_recording()->set_max_bytes(client_.piece_bytes());
    auto answer = client_.ask(command);
    return answer ? Result<v1::RecordingPiece>(std::move(*answer->mutable_piece())) : answer.error();
  }

  static Status add_run(const v1::Readings& run, SensorWriter& writer) {
    const auto joined = [](const auto& first, const auto& second) {
      std::vector<double> values(first.begin(), first.end());
      values.insert(values.end(), second.begin(), second.end());
      return values;
    };
    Status added;
    for (const v1::ImuReading& reading : run.imu()) {
      if (added) added = writer.add_row(kImuTable, reading.time_ns(), joined(reading.rate(), reading.acceleration()));
    }
    for (const v1::PoseReading& reading : run.poses()) {
      if (added && !reading.translation().empty())
        added = writer.add_row(kPoseTable, reading.time_ns(), joined(reading.translation(), reading.rotation_xyzw()));
      if (added && !reading.joints().empty())
        added = writer.add_row(kJointTable, reading.time_ns(), span_of(reading.joints()));
    }
    return added;
  }

  Status points(const v1::Camera& camera, const v1::RecordingPiece& all, SensorWriter& writer) {
    int pieces = 0, stripes = 0;
    for (const v1::Observation& seen : all.observations()) {
      const v1::Stripe& spots = seen.stripe();
      pieces += seen.unanchored() ? 1 : 0;
      stripes += spots.piece_lengths().empty() ? 0 : 1;
      Status added = seen.unanchored()
                         ? Status{}
                         : add_points(writer, kCornerTable, seen.time_ns(), seen.point_ids(), seen.u(), seen.v());
      if (added) added = add_points(writer, kSpotTable, seen.time_ns(), spots.ray_ids(), spots.u(), spots.v());
      if (added)
        added =
            add_points(writer, kTrackTable, seen.time_ns(), seen.tracks().ids(), seen.tracks().u(), seen.tracks().v());
      if (!added) return added;
    }
    if (pieces > 0)
      notes.push_back(fmt::format("{}: {} views of only a piece of the board have no place in corners.csv.",
                                  camera.name(), pieces));
    if (stripes > 0)
      notes.push_back(fmt::format("{}: its {} stripes are in no file but their images.", camera.name(), stripes));
    return {};
  }

  Result<std::string> bytes_of(const v1::Frame& frame, bool of_depth) {
    v1::FetchRecording request;
    v1::FetchRecording::Pixels& place = *request.mutable_pixels();
    place.set_camera(frame.camera());
    place.set_time_ns(frame.time_ns());
    place.set_depth(of_depth);
    for (std::string bytes;; place.set_offset(bytes.size())) {
      const auto piece = ask(request);
      if (!piece) return piece.error();
      bytes += piece->data();
      if (piece->data().empty() || bytes.size() >= piece->size()) return bytes;
    }
  }

  /// A live camera's depth is stored beside its frame. Whether there is any shows at the camera's first frame.
  Status add_live_depth(const v1::Camera& camera, v1::Frame frame, wire::FrameImages& images) {
    if (without_depth_ == camera.name()) return {};
    const auto bytes = bytes_of(frame, true);
    if (!bytes) return bytes.error();
    v1::DepthMap map;
    if (!map.ParseFromString(*bytes) || map.depth().empty()) {
      if (with_depth_ != camera.name()) without_depth_ = camera.name();
      return {};
    }
    with_depth_ = camera.name();
    frame.set_bits(16);
    auto z = wire::decode_pixels(frame, wire::resolution_of(camera), map.depth());
    if (z) images.depth = {std::move(*z), {map.unit()}};
    return z ? Status{} : z.error();
  }

  Status frame(const v1::Camera& camera, const v1::Frame& frame, SensorWriter& writer) {
    const auto bytes = bytes_of(frame, false);
    auto images = bytes ? wire::decode_images(frame, wire::resolution_of(camera), *bytes) : bytes.error();
    if (!images) return about(fmt::format("{}, view {}", camera.name(), frame.time_ns()), images.error());
    Status written = images->depth ? Status{} : add_live_depth(camera, frame, *images);
    if (written) written = writer.add_image(frame.time_ns(), images->lit);
    if (written && !images->ambient.empty()) written = writer.add_image(frame.time_ns(), images->ambient, "ambient");
    if (const std::optional<DepthMap>& depth = images->depth; written && depth)
      written = writer.add_depth(frame.time_ns(), depth->values, {depth->format, frame.exposure_seconds()});
    return written;
  }

  Client& client_;
  std::uint32_t recording_;
  const std::map<std::string, std::string>& names_;
  fs::path folder_;
  std::string with_depth_, without_depth_;
  ProgressBar bar_;
};

/// A folder's sensors are numbered, whatever their names are on board.
class Names {
 public:
  explicit Names(const v1::RecordingHeader& header) {
    number(header.cameras(), "cam");
    number(header.imus(), "imu");
    number(header.arms(), "arm");
  }
  const std::string& operator[](const std::string& name) const { return folders.at(name); }
  std::int64_t number_of(const std::string& camera) const { return time_in(folders.at(camera)).value_or(0); }

  std::map<std::string, std::string> folders;

 private:
  template <class Sensors>
  void number(const Sensors& sensors, const std::string& kind) {
    const bool are_numbered =
        std::ranges::all_of(sensors, [&](const auto& one) { return is_numbered(one.name(), kind); });
    for (int i = 0; const auto& sensor : sensors)
      folders[sensor.name()] = are_numbered ? sensor.name() : kind + std::to_string(i++);
  }
};

Files descriptions_of(const v1::RecordingHeader& header, const Names& names, std::vector<std::string>& notes) {
  Files files = target_files(header.target());
  // Every lens goes under its folder's name, and as it is if a camchain can name its model.
  RigFile rig = rig_of(header);
  fit_lenses(camchain_models(), rig);
  notes.insert(notes.end(), rig.notes.begin(), rig.notes.end());
  for (const RigFile::Camera& camera : rig.cameras) {
    std::string& text = files["camchain.yaml"] += names[camera.name] + ":\n" + kalibr_lens_yaml(camera.lens);
    const std::string before = fmt::format("cam{}", names.number_of(camera.name) - 1);
    for (const RigFile::Camera& other : rig.cameras) {
      if (const auto step = rig.pose(camera.name, other.name); step && names[other.name] == before)
        text += kalibr_pose_yaml("T_cn_cnm1", *step);
    }
  }
  for (const RigFile::Link& link : rig.links) {
    if (std::abs(names.number_of(link.to) - names.number_of(link.from)) > 1)
      notes.push_back(
          fmt::format("camchain.yaml joins only neighbours, and may not place {} from {}.", link.to, link.from));
  }
  if (!header.has_laser()) return files;
  const v1::LaserPlane& plane = header.laser().plane();
  std::string& text = files["laser0/sensor.yaml"] = "sensor_type: laser\n";
  if (names.folders.contains(plane.camera()))
    text += fmt::format("plane_in_{}: [{}]\n", names[plane.camera()], reals(span_of(plane.plane())));
  if (!plane.covariance().empty()) text += fmt::format("plane_covariance: [{}]\n", reals(span_of(plane.covariance())));
  return files;
}

std::string imu_yaml(const v1::Imu& imu) {
  std::string text = imu.serial().empty() ? "" : "serial: " + yaml_text(imu.serial()) + "\n";
  if (imu.noise().update_rate() > 0) text += "update_rate: " + real(imu.noise().update_rate()) + "\n";
  return imu.noise().gyroscope_noise_density() > 0 ? text + noise_yaml(imu.noise()) : text;
}

}  // namespace

Result<std::vector<std::string>> download(Client& client, std::uint32_t recording, const v1::RecordingHeader& header,
                                          bool with_images, const fs::path& folder) {
  const Names names(header);
  Download fetch(client, recording, names.folders, folder);
  Status done = write_files(folder, descriptions_of(header, names, fetch.notes), true);
  for (const v1::Camera& camera : header.cameras()) {
    if (const auto size = wire::checked_resolution(camera.width(), camera.height()); !size) return size.error();
    if (done) done = fetch.camera(camera, with_images);
  }
  for (const v1::Imu& imu : header.imus()) {
    if (done) done = fetch.readings(imu.name(), imu_yaml(imu));
  }
  for (const v1::Arm& arm : header.arms()) {
    if (done) done = fetch.readings(arm.name(), "");
  }
  if (!done) return done.error();
  for (const auto& [name, place] : names.folders) {
    if (name != place) fetch.notes.push_back(fmt::format("{} is {}.", place, name));
  }
  return fetch.notes;
}

}  // namespace calibd::ctl
