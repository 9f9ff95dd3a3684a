#include "drivers/libcamera/libcamera_camera.h"

#include <condition_variable>
#include <deque>
#include <mutex>

#include <fmt/format.h>
#include <libcamera/control_ids.h>
#include <libcamera/framebuffer.h>
#include <libcamera/framebuffer_allocator.h>
#include <linux/dma-buf.h>
#include <sys/ioctl.h>

#include "drivers/libcamera/manager.h"
#include "drivers/video/frame_timing.h"
#include "drivers/video/mapping.h"
#include "drivers/video/to_grey.h"

namespace calibd::pipeline {
namespace {

namespace lc = libcamera;

/// libcamera documents its stamps as CLOCK_BOOTTIME, but most pipelines pass on V4L2's. The two differ after a suspend.
std::int64_t without_suspends(std::int64_t stamp_ns, ClockReading arrival) {
  timespec boot{};
  if (stamp_ns <= arrival.monotonic_ns || ::clock_gettime(CLOCK_BOOTTIME, &boot) != 0) return stamp_ns;
  return stamp_ns - (std::int64_t{boot.tv_sec} * 1'000'000'000 + boot.tv_nsec - now_ns());
}

/// Brings the processor's cache up to date with a buffer, for as long as it lives.
class CpuAccess {
 public:
  explicit CpuAccess(int buffer) : buffer_(buffer) { sync(DMA_BUF_SYNC_START); }
  CpuAccess(const CpuAccess&) = delete;
  CpuAccess& operator=(const CpuAccess&) = delete;
  ~CpuAccess() { sync(DMA_BUF_SYNC_END); }

 private:
  void sync(std::uint64_t edge) const {
    dma_buf_sync wish{edge | DMA_BUF_SYNC_READ};
    ::ioctl(buffer_, DMA_BUF_IOCTL_SYNC, &wish);  // It fails only where there is nothing to do.
  }
  int buffer_;
};

class RequestingCamera final : public Camera {
 public:
  explicit RequestingCamera(Settings settings)
      : settings_(std::move(settings)), clock_(settings_.readout_seconds, settings_.rolling_shutter) {}
  RequestingCamera(const RequestingCamera&) = delete;
  RequestingCamera& operator=(const RequestingCamera&) = delete;
  ~RequestingCamera() override {
    if (!camera_) return;
    if (is_running_) camera_->stop();
    camera_->requestCompleted.disconnect(this);
    camera_->disconnected.disconnect(this);
    requests_.clear();
    mappings_.clear();
    allocator_.reset();
    camera_->release();
  }

  Status start() {
    Status status = acquire();
    if (status) status = configure();
    if (status) status = make_requests();
    if (!status) return status;
    const auto controls = wanted_controls();
    if (!controls) return controls.error();
    camera_->requestCompleted.connect(this, &RequestingCamera::on_completed);
    camera_->disconnected.connect(this, &RequestingCamera::on_disconnected);
    if (const int result = camera_->start(&*controls); result < 0) return failure("start it", result);
    is_running_ = true;
    // Some pipelines take controls only from a request.
    requests_.front()->controls().merge(*controls);
    for (const auto& request : requests_) {
      if (const int result = camera_->queueRequest(request.get()); result < 0)
        return failure("queue a request", result);
    }
    return {};
  }

  Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) override {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, patience, [&] { return is_gone_ || !completed_.empty(); });
    if (is_gone_) return unavailable(settings_.id + ": it was unplugged; check its cable and its power");
    if (completed_.empty()) return std::optional<CameraFrame>();
    const auto [request, arrival] = completed_.front();
    completed_.pop_front();
    lock.unlock();

    if (request->status() == lc::Request::RequestCancelled)
      return unavailable(settings_.id + ": its pipeline has stopped; libcamera's log says why");
    std::optional<CameraFrame> frame = read(*request, arrival);
    if (!frame) ++losses_.damaged;
    request->reuse(lc::Request::ReuseBuffers);
    if (const int result = camera_->queueRequest(request); result < 0) return failure("queue a request", result);
    return frame;
  }

  Identity identity() const override { return {model_of(*camera_), "", std::string(raster_.format.libcamera)}; }
  Losses losses() const override { return losses_; }

 private:
  Error failure(const char* what, int result) const {
    return unavailable(fmt::format(
        "{}: cannot {} ({}); {}", settings_.id, what, std::generic_category().message(-result),
        result == -EBUSY ? "another program is using it. Stop that, or let it push its frames to a `fed` camera"
                         : "libcamera's log says more"));
  }

  Status acquire() {
    const auto cameras = manager_.cameras();
    if (!cameras) return cameras.error();
    std::vector<std::string> ids;
    for (const auto& camera : *cameras) {
      ids.push_back('"' + camera->id() + '"');
      if (camera->id() != settings_.id) continue;
      if (const int result = camera->acquire(); result < 0) return failure("acquire it", result);
      camera_ = camera;
      return {};
    }
    return not_found(fmt::format(
        "{}: libcamera has no such camera; {}", settings_.id,
        ids.empty() ? "it finds none at all, so check the cable, and that calibd's user may open /dev/media* and "
                      "/dev/video*"
                    : fmt::format("choose among {}", fmt::join(ids, ", "))));
  }

  /// libcamera would rather adjust a request than refuse it. A calibration is for one size and one way up.
  Status configure() {
    const auto [width, height] = settings_.resolution;
    std::vector<std::string> offers;
    for (const video::PixelFormat& format : video::pixel_formats()) {
      const lc::PixelFormat wanted = lc::PixelFormat::fromString(std::string(format.libcamera));
      if (format.libcamera.empty() || (!settings_.format.empty() && settings_.format != format.libcamera)) continue;
      configuration_ =
          camera_->generateConfiguration({format.is_mosaic ? lc::StreamRole::Raw : lc::StreamRole::VideoRecording});
      if (!configuration_ || configuration_->empty()) continue;
      lc::StreamConfiguration& stream = configuration_->at(0);
      if (offers.empty()) offers = offers_of(stream.formats());
      if (std::ranges::count(stream.formats().pixelformats(), wanted) == 0) continue;
      stream.pixelFormat = wanted;
      stream.size = lc::Size(width, height);
      if (configuration_->validate() == lc::CameraConfiguration::Invalid || stream.pixelFormat != wanted ||
          stream.size != lc::Size(width, height))
        continue;
      if (const int result = camera_->configure(configuration_.get()); result < 0)
        return failure("configure it", result);
      raster_ = {format, settings_.resolution, stream.stride};
      return {};
    }
    return bad_input(fmt::format("{}: it does not give {}x{}{}. It offers {}; configure one of those", settings_.id,
                                 width, height, settings_.format.empty() ? "" : " as " + settings_.format,
                                 offers.empty() ? "no such stream" : fmt::to_string(fmt::join(offers, "; "))));
  }

  Status make_requests() {
    lc::Stream* stream = configuration_->at(0).stream();
    allocator_ = std::make_unique<lc::FrameBufferAllocator>(camera_);
    if (const int result = allocator_->allocate(stream); result <= 0)
      return failure("get its buffers", result < 0 ? result : -ENOMEM);
    for (const auto& buffer : allocator_->buffers(stream)) {
      const lc::FrameBuffer::Plane& plane = buffer->planes().front();
      if (!mappings_.emplace_back(plane.fd.get(), plane.offset + plane.length, 0))
        return failure("map a buffer", -errno);
      const auto& request = requests_.emplace_back(camera_->createRequest(requests_.size()));
      if (const int result = request ? request->addBuffer(stream, buffer.get()) : -ENOMEM; result < 0)
        return failure("make a request", result);
    }
    return {};
  }

  /// Whether the camera has the control, and a value within its range.
  template <class Number>
  Status check(const lc::ControlId& control, const char* setting, Number value, double unit) const {
    const auto found = camera_->controls().find(&control);
    if (found == camera_->controls().end())
      return bad_input(fmt::format("{}: it has no control for {}; leave that out", settings_.id, setting));
    const auto least = found->second.min().template get<Number>(), most = found->second.max().template get<Number>();
    if (value >= least && value <= most) return {};
    return bad_input(fmt::format("{}: {} is outside its range; keep its {} from {:g} to {:g}", settings_.id, setting,
                                 control.name(), unit * least, unit * most));
  }

  Result<lc::ControlList> wanted_controls() const {
    namespace controls = lc::controls;
    lc::ControlList list(controls::controls);
    const auto has = [&](const lc::ControlId& control) { return camera_->controls().count(&control) > 0; };
    if (has(controls::AfMode)) list.set(controls::AfMode, controls::AfModeManual);
    if (settings_.exposure_seconds) {
      const auto microseconds = static_cast<std::int32_t>(std::lround(1e6 * *settings_.exposure_seconds));
      if (const Status fits = check(controls::ExposureTime, "exposure_seconds", microseconds, 1e-6); !fits)
        return fits.error();
      if (has(controls::AeEnable)) list.set(controls::AeEnable, false);
      list.set(controls::ExposureTime, microseconds);
    }
    if (settings_.gain) {
      const auto gain = static_cast<float>(*settings_.gain);
      if (const Status fits = check(controls::AnalogueGain, "gain", gain, 1); !fits) return fits.error();
      list.set(controls::AnalogueGain, gain);
    }
    if (settings_.rate_hz) {
      const std::int64_t period = std::llround(1e6 / *settings_.rate_hz);
      if (const Status fits = check(controls::FrameDurationLimits, "rate_hz", period, 1e-6); !fits) return fits.error();
      const std::array limits = {period, period};
      list.set(controls::FrameDurationLimits, lc::Span<const std::int64_t, 2>(limits));
    }
    return list;
  }

  std::optional<CameraFrame> read(lc::Request& request, ClockReading arrival) {
    const lc::FrameBuffer& buffer = *request.buffers().begin()->second;
    const lc::FrameMetadata& told = buffer.metadata();
    losses_.missed += numbers_.missed_before(told.sequence);
    if (told.status != lc::FrameMetadata::FrameSuccess || told.planes().empty()) return std::nullopt;

    const lc::FrameBuffer::Plane& plane = buffer.planes().front();
    const CpuAccess access(plane.fd.get());
    auto image = video::to_grey(
        raster_, mappings_[request.cookie()].bytes(plane.offset, plane.offset + told.planes()[0].bytesused));
    if (!image) return std::nullopt;

    const auto microseconds = request.metadata().get(lc::controls::ExposureTime);
    const double exposure = microseconds ? 1e-6 * *microseconds : settings_.exposure_seconds.value_or(0);
    // It is documented as the time when the first row "is exposed". Pipelines take it as that row arrives.
    const auto exposed = request.metadata().get(lc::controls::SensorTimestamp);
    const video::Stamp stamp{without_suspends(exposed.value_or(told.timestamp), arrival),
                             exposed ? video::Stamp::Event::kStartOfReadout : video::Stamp::Event::kEndOfFrame, true};
    const auto time_ns = clock_.mid_exposure(stamp, exposure, arrival);
    if (!time_ns) return std::nullopt;
    return CameraFrame{*time_ns, std::move(*image), exposure};
  }

  // These two are called on libcamera's own thread, which must not be kept waiting.
  void on_completed(lc::Request* request) {
    const std::scoped_lock lock(mutex_);
    completed_.emplace_back(request, ClockReading::now());
    changed_.notify_one();
  }
  void on_disconnected() {
    const std::scoped_lock lock(mutex_);
    is_gone_ = true;
    changed_.notify_one();
  }

  Settings settings_;
  ManagerShare manager_;
  std::shared_ptr<lc::Camera> camera_;  // Acquired.
  std::unique_ptr<lc::CameraConfiguration> configuration_;
  std::unique_ptr<lc::FrameBufferAllocator> allocator_;
  std::vector<video::Mapping> mappings_;  // By the cookie of their request.
  std::vector<std::unique_ptr<lc::Request>> requests_;
  bool is_running_ = false;
  video::Raster raster_{};
  video::FrameNumbers numbers_;
  video::FrameClock clock_;
  Losses losses_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::pair<lc::Request*, ClockReading>> completed_;
  bool is_gone_ = false;
};

}  // namespace

Result<std::unique_ptr<Camera>> open(const Settings& settings) {
  auto camera = std::make_unique<RequestingCamera>(settings);
  if (const Status started = camera->start(); !started) return started.error();
  return std::unique_ptr<Camera>(std::move(camera));
}

}  // namespace calibd::pipeline
