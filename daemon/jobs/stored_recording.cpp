#include "daemon/jobs/stored_recording.h"

#include "daemon/capture/admission.h"
#include "daemon/wire/frame_images.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/translate.h"
#include "daemon/wire/translate_imu.h"

namespace calibd {

StoredRecording::StoredRecording(Store& store, OnStoreThread on_store_thread, std::uint32_t recording)
    : store_(&store),
      on_store_thread_(std::move(on_store_thread)),
      recording_(recording),
      header_(*store.recordings.header(recording)) {}

std::optional<GreyImage> StoredRecording::read(const std::string& camera, std::int64_t time_ns,
                                               const std::stop_token& stop) const {
  const auto stored =
      ask_store(on_store_thread_, stop, [&recordings = store_->recordings, id = recording_, camera, time_ns] {
        const auto frame = recordings.find_frame(id, camera, time_ns);
        return frame ? std::pair(frame->header, recordings.pixels(*frame)) : std::pair<v1::Frame, std::string>();
      });
  if (!stored || stored->second.empty()) return std::nullopt;
  auto images = wire::decode_images(stored->first, wire::resolution_of(*find_camera(header_, camera)), stored->second);
  return images ? std::optional(std::move(*images).scene()) : std::nullopt;
}

std::optional<TofFrame> StoredRecording::read_tof(const std::string& camera, std::int64_t time_ns,
                                                  const std::stop_token& stop) const {
  struct Stored {
    v1::Frame frame;
    std::string pixels;
    v1::DepthMap depth;
  };
  auto stored = ask_store(on_store_thread_, stop, [&recordings = store_->recordings, id = recording_, camera, time_ns] {
    const auto frame = recordings.find_frame(id, camera, time_ns);
    const auto depth = frame ? recordings.depth(*frame) : std::nullopt;
    return frame && depth ? Stored{frame->header, recordings.pixels(*frame), *depth} : Stored();
  });
  if (!stored || stored->pixels.empty()) return std::nullopt;
  const Resolution resolution = wire::resolution_of(*find_camera(header_, camera));
  auto images = wire::decode_images(stored->frame, resolution, stored->pixels);
  if (!images) return std::nullopt;
  if (std::optional<DepthMap>& depth = images->depth) return TofFrame{std::move(images->lit[0]), std::move(*depth)};

  stored->frame.set_bits(16);
  auto z = wire::decode_pixels(stored->frame, resolution, stored->depth.depth());
  if (!z) return std::nullopt;
  return TofFrame{widened(std::move(images->lit[0])), {std::move(*z), {stored->depth.unit()}}};
}

Status StoredRecording::visit_runs(const std::string& sensor, const std::stop_token& stop,
                                   const std::function<Status(const v1::Readings&)>& see) const {
  v1::Readings run;
  for (std::int64_t begin = 0; !stop.stop_requested();) {
    const auto page = ask_store(on_store_thread_, stop, [&readings = store_->readings, id = recording_, sensor, begin] {
      return readings.page(id, sensor, begin);
    });
    if (!page || page->runs.empty()) return page ? Status{} : page.error();
    begin = page->end;
    for (const std::string& bytes : page->runs) {
      if (!run.ParseFromString(bytes))
        return unavailable(sensor + "'s readings are damaged in the store; check its disk");
      if (const Status seen = see(run); !seen) return about(sensor, seen.error());
    }
  }
  return Error{Fault::kCancelled, "it was cancelled"};
}

Status StoredRecording::visit_readings(const std::string& imu, const std::stop_token& stop,
                                       const std::function<void(const ImuReading&)>& see) const {
  return visit_runs(imu, stop, [&](const v1::Readings& run) -> Status {
    for (const v1::ImuReading& message : run.imu()) {
      const auto reading = wire::to_reading(message);
      if (!reading) return reading.error();
      see(*reading);
    }
    return {};
  });
}

LookAgain StoredRecording::looker(std::stop_token stop, FrameTimes& times) const {
  return [this, stop = std::move(stop), &times](const std::string& camera, std::int64_t time_ns, const MarkerSet& set,
                                                const std::vector<ExpectedMarker>& expected) {
    std::vector<Corner> corners;
    times.count([&] { return read(camera, time_ns, stop); },
                [&](const std::optional<GreyImage>& image) {
                  if (image) corners = look_again(*image, set, expected);
                });
    return corners;
  };
}

}  // namespace calibd
