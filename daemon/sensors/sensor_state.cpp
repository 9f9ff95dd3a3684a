#include "daemon/sensors/sensor_state.h"

#include "daemon/health/log.h"
#include "daemon/wire/printable.h"

namespace calibd {

v1::SensorHealth SensorState::health() const {
  const std::scoped_lock lock(mutex_);
  v1::SensorHealth health = health_;
  if (health.fault().empty() && !refusal_.empty()) health.set_fault("a push was refused: " + refusal_);
  return health;
}

std::optional<FactoryLens> SensorState::factory_lens() const {
  const std::scoped_lock lock(mutex_);
  return factory_lens_;
}

void SensorState::note_open(const Identity& identity, const std::optional<FactoryLens>& lens) {
  const std::scoped_lock lock(mutex_);
  if (health_.state() == v1::SensorHealth::LOST) {
    health_.mutable_counts()->set_reopened(health_.counts().reopened() + 1);
    log_line(Severity::kInfo, name_ + " is open again", {{"EVENT", "reopened"}, {"SENSOR", name_}});
  }
  health_.set_state(v1::SensorHealth::OPEN);
  health_.set_model(printable(identity.model, 100));
  health_.set_serial(printable(identity.serial, 255));
  health_.set_mode(printable(identity.mode, 100));
  factory_lens_ = lens;
}

void SensorState::note_fault(const Error& fault, v1::SensorHealth::State state) {
  const std::scoped_lock lock(mutex_);
  const std::string message = printable(fault.message, 2000);
  // A device that stays away says the same at every attempt.
  if (message != health_.fault())
    log_line(Severity::kWarning, name_ + ": " + message, {{"EVENT", "sensor_fault"}, {"SENSOR", name_}});
  health_.set_fault(message);
  health_.set_state(state);
}

void SensorState::note_closed() {
  const std::scoped_lock lock(mutex_);
  health_.set_state(v1::SensorHealth::CLOSED);
}

void SensorState::note_delivered(std::size_t count, std::size_t saturated) {
  const std::scoped_lock lock(mutex_);
  if (count > 0) health_.clear_fault();
  v1::SensorCounts& counts = *health_.mutable_counts();
  counts.set_delivered(counts.delivered() + count);
  counts.set_saturated(counts.saturated() + saturated);
}

void SensorState::note_losses(const Losses& losses) {
  const std::scoped_lock lock(mutex_);
  v1::SensorCounts& counts = *health_.mutable_counts();
  counts.set_missed(counts.missed() + losses.missed);
  counts.set_damaged(counts.damaged() + losses.damaged);
  counts.set_noise_bytes(counts.noise_bytes() + losses.noise_bytes);
}

void SensorState::note_push(const Status& outcome) {
  const std::scoped_lock lock(mutex_);
  if (!outcome && outcome.error().fault == Fault::kBusy) return;
  refusal_ = outcome ? "" : printable(outcome.error().message, 1000);
  const auto now = std::chrono::steady_clock::now();
  if (outcome || now < next_log_) return;
  next_log_ = now + std::chrono::minutes(1);
  log_line(Severity::kWarning, name_ + ": a push was refused: " + refusal_,
           {{"EVENT", "sensor_fault"}, {"SENSOR", name_}});
}

std::string SensorState::refusal_note() const {
  const std::scoped_lock lock(mutex_);
  return refusal_.empty() ? "" : "; a push was refused: " + refusal_;
}

void SensorState::offer(const CameraFrame& frame) {
  const std::scoped_lock lock(mutex_);
  if (!std::exchange(is_awaited_, false)) return;
  frame_ = frame;
  offered_.notify_one();
}

std::optional<CameraFrame> SensorState::await_frame(std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  is_awaited_ = true;
  offered_.wait_for(lock, patience, [&] { return frame_.has_value(); });
  is_awaited_ = false;
  return std::exchange(frame_, std::nullopt);
}

v1::SensorCounts counts_since(const v1::SensorCounts& before, const SensorState& sensor) {
  v1::SensorCounts counts = sensor.health().counts();
  counts.set_delivered(counts.delivered() - before.delivered());
  counts.set_missed(counts.missed() - before.missed());
  counts.set_damaged(counts.damaged() - before.damaged());
  counts.set_noise_bytes(counts.noise_bytes() - before.noise_bytes());
  counts.set_saturated(counts.saturated() - before.saturated());
  counts.set_reopened(counts.reopened() - before.reopened());
  return counts;
}

}  // namespace calibd
