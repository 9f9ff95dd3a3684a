#include "daemon/monitors/thermometers.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <condition_variable>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include "daemon/wire/find_named.h"
#include "daemon/wire/printable.h"
#include "drivers/descriptor.h"

namespace calibd {
namespace {

Result<double> plausible(double celsius) {
  if (celsius > -273.15 && celsius < 500) return celsius;
  return bad_input(fmt::format("{:g} °C is no temperature of a camera; check the thermometer and its unit", celsius));
}

Result<double> read_file(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  std::array<char, 32> text{};
  const ssize_t length = file ? ::read(file.get(), text.data(), text.size() - 1) : -1;
  if (length < 0) {
    return unavailable(
        fmt::format("{} cannot be read ({}); check the path and its permissions", printable(path), last_failure()));
  }
  int thousandths = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + length, thousandths);
  if (failure == std::errc{} && static_cast<unsigned char>(*end) <= ' ') return plausible(thousandths / 1e3);
  return unavailable(printable(path) + " holds no whole number; name a file with thousandths of a degree");
}

}  // namespace

Thermometers::Thermometers(const v1::Config& config) : configured_(config.thermometers()) {
  for (const v1::ThermometerConfig& one : configured_) set(one.name(), not_found("it has given no reading yet"));
  if (std::ranges::all_of(configured_, &v1::ThermometerConfig::has_fed)) return;
  reader_ = std::jthread([this](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any stopped;
    while (!stop.stop_requested()) {
      for (const v1::ThermometerConfig& one : configured_) {
        if (!one.has_fed()) set(one.name(), read_file(one.path()));
      }
      stopped.wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
    }
  });
}

Status Thermometers::push(const v1::Temperature& temperature) {
  const v1::ThermometerConfig* thermometer = find_named(configured_, temperature.thermometer());
  if (thermometer == nullptr || !thermometer->has_fed()) {
    return not_found(fmt::format("no fed thermometer is named \"{}\"; give it `fed {{}}` in the configuration",
                                 printable(temperature.thermometer(), 40)));
  }
  const Result<double> celsius = plausible(temperature.celsius());
  if (!celsius) return celsius.error();
  set(thermometer->name(), celsius);
  return {};
}

Result<double> Thermometers::celsius(const std::string& name) const {
  const std::scoped_lock lock(mutex_);
  return readings_.at(name);
}

void Thermometers::set(const std::string& name, const Result<double>& celsius) {
  const std::scoped_lock lock(mutex_);
  readings_.insert_or_assign(name, celsius);
}

}  // namespace calibd
