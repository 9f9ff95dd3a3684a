#include "daemon/capture/motion_streams.h"

#include <fmt/format.h>

#include "daemon/wire/find_named.h"

namespace calibd {

MotionStreams::MotionStreams(Sensors& sensors, const v1::StartCapture& capture, const Devices& devices,
                             double most_seconds)
    : most_seconds_(most_seconds) {
  for (const std::string& name : capture.motion_sensors()) {
    const v1::ImuConfig* imu = find_named(sensors.config().imus(), name);
    const double stall_seconds =
        imu != nullptr ? stall_seconds_of(*imu) : stall_seconds_of(*find_named(sensors.config().poses(), name));
    Stream& stream = streams_.emplace_back(Stream{sensors.state(name), stall_seconds, !devices.imus.contains(name)});
    if (stream.is_fed) {
      stream.state.note_open({});
      continue;
    }
    threads_.emplace_back([this, &stream, opener = devices.imus.at(name)](const std::stop_token& stop) {
      const Status status = within_memory([&] { return read(stream, opener, stop); });
      const std::scoped_lock lock(mutex_);
      if (!status && !loss_ && !stop.stop_requested()) loss_ = about(stream.state.name(), status.error());
    });
  }
}

void MotionStreams::close() {
  if (std::exchange(is_closed_, true)) return;
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
  for (Stream& stream : streams_) {
    if (stream.is_fed) stream.state.note_closed();
  }
}

Status MotionStreams::read(Stream& stream, const Opener<Imu>& opener, const std::stop_token& stop) {
  TendedImu imu(stream.state, opener, stream.stall_seconds, stop);
  if (Status opened = imu.open(); !opened) return opened;
  for (std::optional<std::int64_t> first_ns; !stop.stop_requested() && stream.seconds < most_seconds_;) {
    const auto samples = imu.next_samples();
    if (!samples) return samples.error();
    std::unique_lock lock(mutex_);
    taken_.wait(lock, stop, [&] { return !imu.can_wait() || stream.waiting.imu_size() < kMostWaiting / 2; });
    for (const ImuSample& sample : *samples) {
      first_ns = first_ns.value_or(sample.time_ns);
      stream.seconds = 1e-9 * static_cast<double>(sample.time_ns - *first_ns);
      if (stream.waiting.imu_size() >= kMostWaiting) {
        stream.state.note_losses({.missed = 1});
        continue;
      }
      v1::ImuReading& reading = *stream.waiting.add_imu();
      reading.set_time_ns(sample.time_ns);
      reading.mutable_rate()->Add(sample.rate.begin(), sample.rate.end());
      reading.mutable_acceleration()->Add(sample.acceleration.begin(), sample.acceleration.end());
      reading.set_saturated(sample.saturated);
    }
  }
  return {};
}

std::vector<v1::Readings> MotionStreams::take() {
  std::vector<v1::Readings> runs;
  const std::scoped_lock lock(mutex_);
  for (Stream& stream : streams_) {
    if (!stream.waiting.imu().empty())
      runs.emplace_back(std::exchange(stream.waiting, {})).set_sensor(stream.state.name());
  }
  taken_.notify_all();
  return runs;
}

double MotionStreams::seconds() const {
  const double elapsed = std::chrono::duration<double>(Clock::now() - started_).count();
  double least = most_seconds_;
  const std::scoped_lock lock(mutex_);
  for (const Stream& stream : streams_) least = std::min(least, stream.is_fed ? elapsed : stream.seconds);
  return least;
}

std::optional<Error> MotionStreams::loss() {
  const std::scoped_lock lock(mutex_);
  for (Stream& stream : streams_) {
    if (!stream.is_fed || loss_ || is_closed_) continue;
    const v1::SensorHealth health = stream.state.health();
    if (std::exchange(stream.delivered, health.counts().delivered()) != health.counts().delivered())
      stream.last_delivery = Clock::now();
    if (Clock::now() - stream.last_delivery <= std::chrono::duration<double>(stream.stall_seconds)) continue;
    const Error silence = unavailable(
        fmt::format("no new reading has been pushed for {:g} s{}", stream.stall_seconds, stream.state.refusal_note()));
    stream.state.note_fault(silence, v1::SensorHealth::LOST);
    loss_ = about(stream.state.name(), silence);
  }
  return loss_;
}

void MotionStreams::report(v1::CaptureStatus& status) const {
  status.clear_motion_sensors();
  for (const Stream& stream : streams_) {
    v1::CaptureStatus::MotionProgress& progress = *status.add_motion_sensors();
    progress.set_name(stream.state.name());
    *progress.mutable_counts() = counts_since(stream.before, stream.state);
  }
}

}  // namespace calibd
