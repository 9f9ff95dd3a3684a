#include "drivers/royale/inbox.h"

#include <algorithm>
#include <cstring>
#include <span>
#include <utility>

#include <fmt/core.h>

namespace calibd::royale {
namespace {

constexpr double kDepthUnit = 0.00025;  // Reaches 16 m, in steps well under the noise.
constexpr std::size_t kMostWaiting = 4;
constexpr int kMostRejectedInARow = 25, kLongestSide = 2048;
constexpr std::uint32_t kMostExposures = 64;

struct Place {
  std::mutex mutex;  // Held through a callback, so that the inbox outlives it.
  Inbox* inbox = nullptr;
};
std::array<Place, Inbox::kMost> places;

template <std::size_t kIndex>
void on_data(const DepthData* data) {
  const ClockReading arrival = ClockReading::now();
  const std::lock_guard lock(places[kIndex].mutex);
  if (places[kIndex].inbox != nullptr) places[kIndex].inbox->receive(data, arrival);
}

template <std::size_t kIndex>
void on_event(const Event* event) {
  const std::lock_guard lock(places[kIndex].mutex);
  if (places[kIndex].inbox != nullptr && event != nullptr) places[kIndex].inbox->receive(*event);
}

template <std::size_t... kIndices>
constexpr auto listeners(std::index_sequence<kIndices...>) {
  return std::array{std::pair<DataListener, EventListener>(on_data<kIndices>, on_event<kIndices>)...};
}
constexpr auto kListeners = listeners(std::make_index_sequence<Inbox::kMost>());

bool is_whole(const DepthData& data) {
  return data.points != nullptr && data.point_count > 0 && std::max(data.width, data.height) <= kLongestSide &&
         data.point_count == std::uint32_t{data.width} * data.height && data.exposure_count <= kMostExposures;
}

CameraFrame copy_frame(const DepthData& data, std::int64_t time_ns) {
  const Resolution size{data.width, data.height};
  GreyImage amplitude = GreyImage::black(size, 16);
  DepthImage depth{GreyImage::black(size, 16), kDepthUnit, GreyImage::black(size, 8)};
  for (std::size_t i = 0; i < data.point_count; ++i) {
    const DepthPoint& point = data.points[i];
    std::memcpy(&amplitude.bytes[2 * i], &point.grey, 2);
    const double units = point.z / kDepthUnit + 0.5;
    const bool returned = point.confidence > 0 && units >= 1 && units < 65536;
    if (!returned) continue;
    const auto rounded = static_cast<std::uint16_t>(units);
    std::memcpy(&depth.depth.bytes[2 * i], &rounded, 2);
    depth.confidence.bytes[i] = point.confidence;
  }
  std::uint32_t longest_us = 0;
  if (data.exposures_us != nullptr && data.exposure_count > 0) {
    longest_us = std::ranges::max(std::span(data.exposures_us, data.exposure_count));
  }
  return {time_ns, std::move(amplitude), longest_us / 1e6, std::move(depth)};
}

}  // namespace

std::unique_ptr<Inbox> Inbox::claim(int frame_rate) {
  for (std::size_t index = 0; index < kMost; ++index) {
    const std::lock_guard lock(places[index].mutex);
    if (places[index].inbox != nullptr) continue;
    std::unique_ptr<Inbox> inbox(new Inbox(index, frame_rate));
    places[index].inbox = inbox.get();
    return inbox;
  }
  return nullptr;
}

Inbox::~Inbox() {
  const std::lock_guard lock(places[place_].mutex);
  places[place_].inbox = nullptr;
}

DataListener Inbox::data_listener() const { return kListeners[place_].first; }
EventListener Inbox::event_listener() const { return kListeners[place_].second; }

void Inbox::receive(const DepthData* data, ClockReading arrival) {
  const std::lock_guard lock(mutex_);
  if (failure_) return;
  if (data == nullptr || !is_whole(*data)) return reject("lack points");
  std::int64_t wall_ns = 0;
  const bool overflows = __builtin_mul_overflow(data->wall_time_us, 1000, &wall_ns);
  const auto time_ns = overflows ? std::nullopt : stamps_.to_monotonic(wall_ns, arrival);
  if (!time_ns || time_ns <= last_time_ns_) return reject("are not stamped with the present time");

  if (last_time_ns_) {
    const auto periods = std::llround(static_cast<double>(*time_ns - *last_time_ns_) * 1e-9 * frame_rate_);
    losses_.missed += std::max(periods - 1 - rejected_in_a_row_, 0LL);
  }
  last_time_ns_ = time_ns;
  rejected_in_a_row_ = 0;
  if (frames_.size() == kMostWaiting) {
    frames_.pop_front();
    ++losses_.missed;
  }
  frames_.push_back(copy_frame(*data, *time_ns));
  changed_.notify_one();
}

void Inbox::reject(const char* why) {
  ++losses_.damaged;
  if (++rejected_in_a_row_ < kMostRejectedInARow) return;
  failure_ = unavailable(fmt::format("its frames {}. Check its cable and the version of Royale.", why));
  changed_.notify_one();
}

void Inbox::receive(const Event& event) {
  const bool unplugged = event.type == kDisconnectedEvent;
  if (!unplugged && event.severity < kErrorSeverity) return;
  const std::lock_guard lock(mutex_);
  if (failure_) return;
  failure_ = unplugged ? disconnected()
                       : unavailable(fmt::format("it has stopped: {:.200}. Check its cable, power and temperature.",
                                                 event.description != nullptr ? event.description : "no reason given"));
  changed_.notify_one();
}

Result<std::optional<CameraFrame>> Inbox::next_frame(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, patience, [&] { return !frames_.empty() || failure_; });
  if (frames_.empty() && failure_) return *failure_;
  std::optional<CameraFrame> frame;
  if (!frames_.empty()) {
    frame = std::move(frames_.front());
    frames_.pop_front();
  }
  return frame;
}

Losses Inbox::losses() const {
  const std::lock_guard lock(mutex_);
  return losses_;
}

}  // namespace calibd::royale
