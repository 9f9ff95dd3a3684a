#include "daemon/sensors/arms.h"

#include <fmt/format.h>
#include <sys/socket.h>

#include "daemon/sensors/configured.h"
#include "daemon/sensors/simulated.h"
#include "daemon/wire/find_named.h"
#include "daemon/wire/printable.h"
#include "drivers/arm/simulated_controller.h"
#include "drivers/clock.h"

namespace calibd {

Result<const v1::ArmConfig*> choose_driven_arm(const v1::Config& config, const std::string& name) {
  std::vector<std::string> names;
  for (const v1::ArmConfig& arm : config.arms()) {
    if (!driver_of(arm).empty()) names.push_back(arm.name());
  }
  if (names.empty()) return refused("no arm has a driver; give one under `arms` in the file for calibd's --config");
  if (name.empty() && names.size() == 1) return find_named(config.arms(), names[0]);
  if (std::ranges::count(names, name) > 0) return find_named(config.arms(), name);
  return bad_input(fmt::format("there is no arm \"{}\" with a driver; choose among {}", printable(name, 40),
                               fmt::join(names, ", ")));
}

Arms::Arms(const v1::Config& config) : config_(config) {
  for (const v1::ArmConfig& arm : config.arms()) {
    if (!driver_of(arm).empty()) enabled_until_ns_[arm.name()] = 0;
    if (arm.has_sim()) simulated_ = std::make_shared<sim::Manipulator>(truth_of(config, arm));
  }
}

Status Arms::enable(const v1::EnableArm& command) {
  const auto arm = choose_driven_arm(config_, command.arm());
  if (!arm) return arm.error();
  const double seconds = command.seconds() == 0 ? 1800 : command.seconds();
  if (!(seconds > 0 && seconds <= 86'400))
    return bad_input(fmt::format("an arm cannot be enabled for {} s; give up to 86400", seconds));
  enabled_until_ns_.at((*arm)->name()) = now_ns() + std::llround(1e9 * seconds);
  return {};
}

void Arms::disable() {
  for (auto& [name, until_ns] : enabled_until_ns_) until_ns = 0;
  halt();
}

Status Arms::check_enabled(const std::string& name) const {
  if (now_ns() < enabled_until_ns_.at(name)) return {};
  return refused("it is not enabled, or no longer; `calibctl arm enable` lets it move");
}

v1::ArmList Arms::status() const {
  v1::ArmList list;
  for (const auto& [name, until_ns] : enabled_until_ns_) {
    v1::ArmStatus& arm = *list.add_arms();
    arm.set_name(name);
    arm.set_driver(driver_of(*find_named(config_.arms(), name)));
    arm.set_enabled_seconds(std::max(0.0, 1e-9 * static_cast<double>(until_ns - now_ns())));
  }
  return list;
}

Result<Arms::Connection> Arms::connect(const std::string& name, arm::GuardedArm::Permission permission) const {
  const v1::ArmConfig& configured = *find_named(config_.arms(), name);
  const auto may_move = [this, name, permission = std::move(permission), halts = halts_.load()]() -> Status {
    if (Status allowed = permission(); !allowed) return allowed;
    if (Status enabled = check_enabled(name); !enabled) return enabled;
    return halts_ == halts ? Status{} : refused("its routine was stopped by command, or by a fault of the store");
  };
  const auto guarded = [&](arm::Channel channel) {
    return arm::GuardedArm(std::move(channel), arm::to_rules(configured.rules()),
                           configured.has_move_seconds() ? configured.move_seconds() : 120, may_move);
  };
  if (!configured.has_sim()) {
    auto channel = arm::Channel::connect(configured.socket());
    if (!channel) return channel.error();
    return Connection{{}, guarded(std::move(*channel))};
  }
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) return unavailable(last_failure());
  arm::Channel ours(Descriptor{ends[0]}), theirs(Descriptor{ends[1]});
  return Connection{std::jthread(arm::serve, std::move(theirs), std::ref(*simulated_)), guarded(std::move(ours))};
}

}  // namespace calibd
