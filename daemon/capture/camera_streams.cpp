#include "daemon/capture/camera_streams.h"

#include <fmt/format.h>

#include "daemon/wire/translate.h"

namespace calibd {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kTick{50};

double seconds_since(Clock::time_point start) { return std::chrono::duration<double>(Clock::now() - start).count(); }

}  // namespace

CameraStreams::CameraStreams(const std::vector<v1::CameraConfig>& cameras, const Devices& devices, const Target& target,
                             int threads)
    : target_(target), streams_(cameras.size()), free_threads_(threads), searchers_(cameras.size()) {
  for (std::size_t i = 0; i < cameras.size(); ++i) streams_[i].config = cameras[i];
  try {
    for (int i = 0; i < std::ssize(cameras); ++i) {
      threads_.emplace_back([this, &stream = streams_[i], open = devices.cameras[i]] {
        guarded(stream, [&]() -> Status {
          const auto camera = open();
          return camera ? read(stream, **camera) : camera.error();
        });
        stream.frames.close();
      });
      threads_.emplace_back([this, i] {
        guarded(streams_[i], [&]() -> Status {
          search(i);
          return {};
        });
        streams_[i].frames.close();
        if (--searchers_ == 0) searched_.close();
      });
    }
  } catch (const std::system_error&) {
    abandon();  // Or the threads that did start could never be joined.
    throw;
  }
}

void CameraStreams::abandon() {
  closing_ = true;
  searched_.close();
  for (Stream& stream : streams_) stream.frames.close();
}

void CameraStreams::guarded(const Stream& stream, const std::function<Status()>& work) {
  Status status;
  try {
    status = work();
  } catch (const std::exception& failure) {
    status = unavailable(fmt::format("it ran out of memory ({})", failure.what()));
  }
  const std::scoped_lock lock(mutex_);
  if (!status && !loss_) loss_ = about(stream.config.name(), status.error());
}

std::optional<Error> CameraStreams::loss() const {
  const std::scoped_lock lock(mutex_);
  return loss_;
}

Status CameraStreams::read(Stream& stream, Camera& camera) {
  const double stall_seconds = stream.config.has_stall_seconds() ? stream.config.stall_seconds() : 5;
  const Resolution resolution = wire::resolution_of(identity_of(stream.config));
  std::int64_t last_time_ns = std::numeric_limits<std::int64_t>::min();
  for (Clock::time_point last_frame = Clock::now(); !closing_;) {
    auto next = camera.next_frame(kTick);
    if (!next) return next.error();
    std::optional<CameraFrame>& frame = *next;
    // A frame that is not later than the last has no place in a recording, so a stuck clock is a stall too.
    if (!frame || frame->time_ns <= last_time_ns) {
      stream.dropped += frame ? 1 : 0;
      if (seconds_since(last_frame) > stall_seconds)
        return unavailable(fmt::format("no new frame has come for {:g} s", stall_seconds));
      continue;
    }
    if (const Resolution size = frame->image.resolution; size != resolution) {
      return unavailable(fmt::format("it sends {}x{} pixels, not the {}x{} configured", size.width, size.height,
                                     resolution.width, resolution.height));
    }
    last_time_ns = frame->time_ns;
    if (!stream.frames.push(std::move(*frame), camera.can_wait())) ++stream.dropped;
    last_frame = Clock::now();
  }
  return {};
}

void CameraStreams::search(int index) {
  for (BoundedQueue<CameraFrame>& frames = streams_[index].frames; !frames.is_drained();) {
    auto frame = frames.pop(kTick);
    if (!frame) continue;
    free_threads_.acquire();
    std::unique_ptr<std::counting_semaphore<>, void (*)(std::counting_semaphore<>*)> turn(
        &free_threads_, [](auto* threads) { threads->release(); });
    const Clock::time_point start = Clock::now();
    TargetSearch found = find_target(frame->image, target_);
    const double seconds = seconds_since(start);
    turn.reset();

    SeenFrame seen{index, {frame->time_ns, std::move(found.corners), found.unanchored}, found.blur_px};
    if (!seen.sighting.corners.empty()) seen.image = std::make_shared<const GreyImage>(std::move(frame->image));
    if (!searched_.push({std::move(seen), found.instead, seconds}, true)) return;
  }
}

}  // namespace calibd
