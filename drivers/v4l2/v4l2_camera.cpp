#include "drivers/v4l2/v4l2_camera.h"

#include <fmt/format.h>
#include <poll.h>

#include "drivers/v4l2/controls.h"
#include "drivers/v4l2/formats.h"
#include "drivers/video/frame_timing.h"
#include "drivers/video/mapping.h"

namespace calibd::v4l2 {
namespace {

constexpr std::uint32_t kBuffers = 4;

/// One buffer's description, whether the node is single- or multi-planar. Only the first plane is ever read.
struct Buffer {
  explicit Buffer(const Node& node, std::uint32_t index = 0) : is_multi_planar(node.is_multi_planar()) {
    head.type = node.buffer_type();
    head.memory = V4L2_MEMORY_MMAP;
    head.index = index;
    if (!is_multi_planar) return;
    head.m.planes = planes.data();
    head.length = planes.size();
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;

  v4l2_plane first_plane() const {
    return is_multi_planar ? planes[0] : v4l2_plane{head.bytesused, head.length, {head.m.offset}, 0, {}};
  }

  video::Stamp stamp() const {
    const bool is_start = (head.flags & V4L2_BUF_FLAG_TSTAMP_SRC_MASK) == V4L2_BUF_FLAG_TSTAMP_SRC_SOE;
    const std::int64_t seconds = static_cast<std::uint32_t>(head.timestamp.tv_sec);
    return {seconds * 1'000'000'000 + std::int64_t{head.timestamp.tv_usec} * 1000,
            is_start ? video::Stamp::Event::kStartOfExposure : video::Stamp::Event::kEndOfFrame,
            (head.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC};
  }

  bool is_multi_planar;
  v4l2_buffer head{};
  std::array<v4l2_plane, VIDEO_MAX_PLANES> planes{};
};

/// Closing the node ends the stream and frees the buffers, so there is nothing to undo.
class StreamingCamera final : public Camera {
 public:
  StreamingCamera(Node node, const Settings& settings)
      : node_(std::move(node)), clock_(settings.readout_seconds, settings.rolling_shutter) {}

  /// The buffers are claimed before any control is set, so that a camera in another program's use is left as it is.
  Status start(const Settings& settings) {
    Status status = choose_input(settings);
    if (status) status = choose_format(settings);
    if (status) status = choose_rate(settings);
    if (status) status = queue_buffers();
    if (status) status = set_controls(settings);
    if (int type = node_.buffer_type(); status && !node_.ask(VIDIOC_STREAMON, type)) return node_.failure("start it");
    return status;
  }

  Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) override {
    pollfd ready{node_.descriptor(), POLLIN, 0};
    if (::poll(&ready, 1, static_cast<int>(patience.count())) <= 0) return std::optional<CameraFrame>();
    Buffer buffer(node_);
    if (!node_.ask(VIDIOC_DQBUF, buffer.head)) {
      if (errno == EAGAIN && ready.revents == POLLIN) return std::optional<CameraFrame>();
      return node_.failure("take a frame");
    }
    std::optional<CameraFrame> frame = read(buffer, ClockReading::now());
    if (!frame) ++losses_.damaged;
    if (!node_.ask(VIDIOC_QBUF, buffer.head)) return node_.failure("hand a buffer back");
    return frame;
  }

  Identity identity() const override {
    std::string mode = fmt::format("{}{}", raster_.format.v4l2, raster_.format.is_mosaic ? " (Bayer)" : "");
    if (rate_hz_ > 0) mode += fmt::format(", {:.3g} Hz", rate_hz_);
    return {node_.card(), node_.serial(), mode};
  }
  Losses losses() const override { return losses_; }

 private:
  Status choose_input(const Settings& settings) const {
    int input = settings.input.value_or(0);
    if (!settings.input || node_.ask(VIDIOC_S_INPUT, input)) return {};
    if (errno != EINVAL) return node_.failure("choose its input");
    std::vector<std::string> inputs;
    for (v4l2_input entry{}; entry.index < 64 && node_.ask(VIDIOC_ENUMINPUT, entry); ++entry.index)
      inputs.push_back(fmt::format("{} ({})", entry.index, text_of(entry.name)));
    return bad_input(
        fmt::format("{}: it has no input {}; choose among {}", node_.path(), *settings.input, fmt::join(inputs, ", ")));
  }

  Status choose_format(const Settings& settings) {
    // Only a grey format can be a mosaic in disguise.
    const auto raster =
        negotiate(node_, settings.resolution, settings.is_bayer && settings.format.empty() ? "GREY" : settings.format);
    if (!raster) return raster.error();
    raster_ = *raster;
    raster_.format.is_mosaic |= settings.is_bayer;
    return {};
  }

  Status choose_rate(const Settings& settings) {
    v4l2_streamparm stream{};
    stream.type = node_.buffer_type();
    v4l2_fract& period = stream.parm.capture.timeperframe;
    if (settings.rate_hz) period = {1000, static_cast<std::uint32_t>(std::lround(1000 * *settings.rate_hz))};
    const bool answers = node_.ask(settings.rate_hz ? VIDIOC_S_PARM : VIDIOC_G_PARM, stream);
    if (settings.rate_hz && !answers && errno == EBUSY) return node_.failure("set its rate");
    if (answers && period.numerator > 0) rate_hz_ = 1.0 * period.denominator / period.numerator;
    if (!settings.rate_hz || std::abs(rate_hz_ / *settings.rate_hz - 1) < 0.1) return {};
    return bad_input(fmt::format("{}: it does not run at {:g} Hz in this format; {}", node_.path(), *settings.rate_hz,
                                 rate_hz_ > 0 ? fmt::format("its nearest is {:.3g}", rate_hz_) : "leave rate_hz out"));
  }

  Status queue_buffers() {
    v4l2_requestbuffers wish{};
    wish.count = kBuffers;
    wish.type = node_.buffer_type();
    wish.memory = V4L2_MEMORY_MMAP;
    if (!node_.ask(VIDIOC_REQBUFS, wish)) return node_.failure("get its buffers");
    for (std::uint32_t i = 0; i < wish.count; ++i) {
      Buffer buffer(node_, i);
      if (!node_.ask(VIDIOC_QUERYBUF, buffer.head)) return node_.failure("find a buffer");
      const v4l2_plane plane = buffer.first_plane();
      if (!mappings_.emplace_back(node_.descriptor(), plane.length, plane.m.mem_offset))
        return node_.failure("map a buffer");
      if (!node_.ask(VIDIOC_QBUF, buffer.head)) return node_.failure("queue a buffer");
    }
    return {};
  }

  Status set_controls(const Settings& settings) {
    const Controls controls(std::bind_front(&Node::call, &node_));
    if (const Status applied = controls.apply(settings); !applied) return about(node_.path(), applied.error());
    exposure_seconds_ = controls.exposure_seconds();
    return {};
  }

  std::optional<CameraFrame> read(const Buffer& buffer, ClockReading arrival) {
    losses_.missed += numbers_.missed_before(buffer.head.sequence);
    if ((buffer.head.flags & V4L2_BUF_FLAG_ERROR) != 0 || buffer.head.index >= mappings_.size()) return std::nullopt;
    const v4l2_plane plane = buffer.first_plane();
    const auto bytes = mappings_[buffer.head.index].bytes(plane.data_offset, plane.bytesused);
    // Bytes that were lost in the first plane leave the colour planes short.
    const double first_plane = static_cast<double>(raster_.step()) * raster_.resolution.height;
    if (raster_.format.planes > 1 && static_cast<double>(bytes.size()) < raster_.format.planes * first_plane)
      return std::nullopt;
    auto image = video::to_grey(raster_, bytes);
    const auto time_ns = clock_.mid_exposure(buffer.stamp(), exposure_seconds_, arrival);
    if (!image || !time_ns) return std::nullopt;
    return CameraFrame{*time_ns, std::move(*image), exposure_seconds_};
  }

  Node node_;
  std::vector<video::Mapping> mappings_;
  video::Raster raster_{};
  video::FrameNumbers numbers_;
  video::FrameClock clock_;
  double rate_hz_ = 0, exposure_seconds_ = 0;
  Losses losses_;
};

std::string what_is_attached() {
  std::vector<std::string> cameras;
  for (const AttachedDevice& camera : attached_cameras())
    cameras.push_back(fmt::format("{} ({})", camera.address, camera.model));
  return cameras.empty() ? "no V4L2 camera is attached, so check its cable and its power"
                         : fmt::format("choose among {}", fmt::join(cameras, ", "));
}

}  // namespace

Result<std::unique_ptr<Camera>> open(const Settings& settings) {
  auto node = Node::open(settings.device);
  if (!node && node.error().fault == Fault::kUnavailable) return node.error();
  if (!node) return Error{node.error().fault, node.error().message + "; " + what_is_attached()};
  auto camera = std::make_unique<StreamingCamera>(std::move(*node), settings);
  if (const Status started = camera->start(settings); !started) return started.error();
  return std::unique_ptr<Camera>(std::move(camera));
}

}  // namespace calibd::v4l2
