#include "daemon/capture/camera_streams.h"

#include "daemon/capture/search_frame.h"
#include "daemon/sensors/configured.h"
#include "daemon/wire/clocks.h"

namespace calibd {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kWaitForFrame{50};

}  // namespace

CameraStreams::CameraStreams(Sensors& sensors, const std::vector<v1::CameraConfig>& cameras, const Devices& devices,
                             const Target& target, int threads)
    : target_(target),
      streams_(cameras.size()),
      free_threads_(threads),
      opening_(cameras.size()),
      searchers_(cameras.size()) {
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    streams_[i].config = cameras[i];
    streams_[i].state = &sensors.state(cameras[i].name());
    streams_[i].before = streams_[i].state->health().counts();
  }
  try {
    for (int i = 0; i < std::ssize(cameras); ++i) {
      threads_.emplace_back([this, &stream = streams_[i], opener = devices.cameras[i]] {
        guarded(stream, [&] { return read(stream, opener); });
        stream.frames.close();
      });
      threads_.emplace_back([this, i] {
        guarded(streams_[i], [&] { return search(i); });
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
  close();
  searched_.close();
  for (Stream& stream : streams_) stream.frames.close();
}

void CameraStreams::guarded(const Stream& stream, const std::function<Status()>& work) {
  const Status status = within_memory(work);
  const std::scoped_lock lock(mutex_);
  if (!status && !loss_) loss_ = about(stream.config.name(), status.error());
}

std::optional<Error> CameraStreams::loss() const {
  const std::scoped_lock lock(mutex_);
  return loss_;
}

Status CameraStreams::read(Stream& stream, const Opener<Camera>& opener) {
  TendedCamera camera(*stream.state, opener, resolution_of(stream.config), stall_seconds_of(stream.config),
                      closing_.get_token());
  if (Status opened = camera.open(); !opened) return closing_.stop_requested() ? Status() : opened;
  --opening_;
  while (!closing_.stop_requested()) {
    auto frame = camera.next_frame();
    if (!frame) return frame.error();
    if (!*frame || !(have_opened() || camera.can_wait())) continue;
    if (!stream.frames.push(std::move(**frame), camera.can_wait())) ++stream.dropped;
  }
  return {};
}

Status CameraStreams::search(int index) {
  const Heartbeat heartbeat("the search of " + streams_[index].config.name() + "'s frames", kComputationPatience);
  TargetFollower follower(target_);
  for (BoundedQueue<CameraFrame>& frames = streams_[index].frames; !frames.is_drained(); heartbeat.beat()) {
    auto frame = frames.pop(kWaitForFrame);
    if (!frame) continue;
    free_threads_.acquire();
    std::unique_ptr<std::counting_semaphore<>, void (*)(std::counting_semaphore<>*)> turn(
        &free_threads_, [](auto* threads) { threads->release(); });
    const Clock::time_point start = Clock::now();
    const TargetSearch found = follower.find(frame->image);
    const double seconds = seconds_since(start);
    turn.reset();

    SeenFrame seen{index, sighting_of(found, frame->time_ns)};
    if (!seen.sighting.corners.empty()) {
      seen.image = std::make_shared<const LiveImage>(
          LiveImage{std::move(frame->image), frame->exposure_seconds, std::move(frame->depth)});
    }
    if (!searched_.push({std::move(seen), found.instead, seconds}, true)) break;
  }
  return {};
}

}  // namespace calibd
