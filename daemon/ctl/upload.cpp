#include "daemon/ctl/upload.h"

#include <thread>

#include <fmt/core.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/laser_images.h"
#include "daemon/ctl/formats/tof_folder.h"
#include "daemon/ctl/report/progress_bar.h"
#include "daemon/wire/limits.h"
#include "daemon/wire/printable.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"

namespace calibd::ctl {
namespace {

constexpr std::size_t kMostReadingBytes = 145;

Result<wire::FrameImages> read_grey(const ImageEntry& entry, const CameraFolder& camera) {
  if (camera.tof && !entry.depth.empty()) {
    auto frame = read_tof_frame(entry, *camera.tof);
    if (!frame) return frame.error();
    return wire::FrameImages{{std::move(frame->amplitude)}, {}, std::move(frame->depth)};
  }
  auto image = read_image(entry.path);
  if (!image) return image.error();
  wire::FrameImages images;
  images.lit.push_back(std::move(*image));
  return images;
}

class Upload {
 public:
  Upload(Client& client, std::uint32_t recording) : client_(client), recording_(recording) {}

  Result<v1::Recording> send(RecordingFolder& folder) {
    for (const CameraFolder& camera : folder.cameras) images_ += camera.images.size();
    std::vector<std::string> warnings;
    for (CameraFolder& camera : folder.cameras) {
      if (const Status sent = send_observations(camera.observations); !sent) return sent.error();
      if (const Status sent = send_images(camera, folder.laser.has_value()); !sent) return sent.error();
      warnings.insert(warnings.end(), camera.unreadable.begin(), camera.unreadable.end());
    }
    for (const ImuFolder& imu : folder.imus) {
      const auto add = [&](std::size_t i, v1::Readings& run) { *run.add_imu() = wire::to_message(imu.readings[i]); };
      if (const Status sent = send_readings(imu.imu.name(), imu.readings.size(), add); !sent) return sent.error();
    }
    for (const ArmFolder& arm : folder.arms) {
      const auto add = [&](std::size_t i, v1::Readings& run) { *run.add_poses() = arm.readings[i]; };
      if (const Status sent = send_readings(arm.arm.name(), arm.readings.size(), add); !sent) return sent.error();
    }
    return finish(warnings);
  }

 private:
  Status ask(const v1::Command& command) {
    while (true) {
      const auto answer = client_.ask(command);
      if (answer || answer.error().fault != Fault::kBusy) return answer ? Status{} : answer.error();
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
  }

  Status send_observations(const std::vector<v1::Observation>& observations) {
    for (auto next = observations.begin(); next != observations.end();) {
      v1::Command command;
      command.mutable_put_observations()->set_recording(recording_);
      std::size_t size = next->ByteSizeLong() + 8;
      do {
        *command.mutable_put_observations()->add_observations() = *next++;
      } while (next != observations.end() && (size += next->ByteSizeLong() + 8) < client_.piece_bytes());
      if (Status sent = ask(command); !sent) return sent;
    }
    return {};
  }

  Status send_readings(const std::string& sensor, std::size_t count,
                       const std::function<void(std::size_t, v1::Readings&)>& add) {
    for (std::size_t first = 0, end = 0; first < count; first = end) {
      end = std::min(first + client_.piece_bytes() / kMostReadingBytes, count);
      bar_.show("uploading " + sensor, static_cast<double>(first) / static_cast<double>(count));
      v1::Command command;
      command.mutable_put_readings()->set_recording(recording_);
      v1::Readings& run = *command.mutable_put_readings()->mutable_readings();
      run.set_sensor(sensor);
      for (std::size_t i = first; i < end; ++i) add(i, run);
      if (Status sent = ask(command); !sent) return sent;
    }
    return {};
  }

  Status send_images(CameraFolder& camera, bool of_a_laser) {
    std::size_t readable = 0;
    for (const ImageEntry& entry : camera.images) {
      bar_.show("uploading " + camera.camera.name(),
                static_cast<double>(images_done_++) / static_cast<double>(images_));
      auto image = of_a_laser ? read_laser_images(entry.path, entry.ambient) : read_grey(entry, camera);
      if (!image) {
        camera.unreadable.push_back(image.error().message);
        continue;
      }
      ++readable;
      if (Status sent = send_image(camera, entry, std::move(*image)); !sent) return sent;
    }
    return check_enough_readable(camera, readable);
  }

  Status send_image(const CameraFolder& folder, const ImageEntry& entry, wire::FrameImages images) {
    const v1::Camera& camera = folder.camera;
    if (images.lit[0].resolution != wire::resolution_of(camera)) {
      return bad_input(entry.path.string() + ": it changed during the upload; upload the recording again");
    }
    v1::Frame frame;
    frame.set_camera(camera.name());
    frame.set_time_ns(entry.time_ns);
    frame.set_exposure_seconds(folder.tof.value_or(TofSettings{}).exposure_seconds);
    frame.set_name(printable(entry.path.filename().string(), wire::kMaxNameBytes));
    const auto bytes = wire::encode_images(std::move(images), frame);
    if (!bytes) return bytes.error();

    for (std::size_t offset = 0; offset < bytes->size();) {
      v1::Command command;
      v1::PutFrame& piece = *command.mutable_put_frame();
      piece.set_recording(recording_);
      *piece.mutable_frame() = frame;
      piece.set_offset(offset);
      piece.set_data(bytes->substr(offset, client_.piece_bytes()));
      offset += piece.data().size();
      if (Status sent = ask(command); !sent) return sent;
    }
    return {};
  }

  Result<v1::Recording> finish(std::vector<std::string> warnings) {
    if (const std::size_t count = warnings.size(); count > wire::kMaxWarnings) {
      warnings.resize(wire::kMaxWarnings);
      warnings.back() = fmt::format("{} more images cannot be used", count - wire::kMaxWarnings + 1);
    }
    v1::Command command;
    command.mutable_finish_recording()->set_recording(recording_);
    for (const std::string& warning : warnings) {
      command.mutable_finish_recording()->add_warnings(
          printable(warning + ". It was left out.", wire::kMaxWarningBytes));
    }
    const auto answer = client_.ask(command, [&](const v1::Answer& news) {
      if (news.has_progress()) bar_.show(news.progress().activity(), news.progress().share());
      return true;
    });
    if (!answer) return answer.error();
    return answer->recording();
  }

  Client& client_;
  std::uint32_t recording_;
  std::size_t images_ = 0, images_done_ = 0;
  ProgressBar bar_;
};

}  // namespace

Result<v1::Recording> upload(Client& client, RecordingFolder folder, int threads) {
  v1::Command command;
  v1::RecordingHeader& header = *command.mutable_begin_recording();
  header.set_name(folder.name);
  if (folder.target.kind_case() != v1::Target::KIND_NOT_SET) *header.mutable_target() = folder.target;
  if (folder.laser) *header.mutable_laser() = *folder.laser;
  for (const CameraFolder& camera : folder.cameras) *header.add_cameras() = camera.camera;
  for (const ImuFolder& imu : folder.imus) *header.add_imus() = imu.imu;
  for (const ArmFolder& arm : folder.arms) *header.add_arms() = arm.arm;
  if (!folder.chain.lenses().empty()) *header.mutable_chain() = folder.chain;
  header.set_threads(threads);
  header.set_for_depth(
      std::ranges::any_of(folder.cameras, [](const CameraFolder& camera) { return camera.tof.has_value(); }));
  const auto begun = client.ask(command);
  if (!begun) return begun.error();

  const std::uint32_t id = begun->recording().id();
  auto recording = Upload(client, id).send(folder);
  if (recording || delete_recording(client, id)) return recording;
  return Error{recording.error().fault,
               fmt::format("{}. Part of the upload may remain: `calibctl delete stored:{}` removes it",
                           recording.error().message, id)};
}

Status delete_recording(Client& client, std::uint32_t id) {
  v1::Command command;
  command.mutable_delete_recording()->set_recording(id);
  const auto answer = client.ask(command);
  return answer ? Status{} : answer.error();
}

}  // namespace calibd::ctl
