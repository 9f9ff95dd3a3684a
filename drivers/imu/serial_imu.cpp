#include "drivers/imu/serial_imu.h"

#include <algorithm>

#include <fmt/format.h>

#include "drivers/clock.h"
#include "drivers/imu/protocol.h"
#include "drivers/imu/stream.h"

namespace calibd::imu {
namespace {

using namespace std::chrono_literals;
using std::chrono::steady_clock;

constexpr int kLeastBaud = 9600, kMostBaud = 12'000'000, kLeastRateHz = 10, kMostRateHz = 2000;
constexpr auto kLongestSilence = 4s;  // A STIM300 that restarts is back in less than half of it.
constexpr auto kLongestRead = 50ms;

class SerialImu final : public Imu {
 public:
  SerialImu(Settings settings, SerialPort port, Started started)
      : settings_(std::move(settings)),
        port_(std::move(port)),
        stream_(std::move(started.decoder), settings_.baud.value_or(kLeastBaud)),
        identity_(std::move(started.identity)) {}

  Status await_samples(const std::stop_token& stop) {
    while (ready_.empty()) {
      if (stop.stop_requested()) return stopped();
      if (Status status = read(kLongestRead); !status) return status;
    }
    identity_.mode = fmt::format("{:.4g} Hz{}{}", 1e9 / static_cast<double>(stream_.period_ns()),
                                 identity_.mode.empty() ? "" : ", ", identity_.mode);
    return {};
  }

  Result<std::vector<ImuSample>> next_samples(std::chrono::milliseconds patience) override {
    const auto start = steady_clock::now();
    for (auto left = patience; ready_.empty();) {
      if (const Status status = read(std::min(left, kLongestRead)); !status)
        return about(settings_.port, status.error());
      const auto waited = std::chrono::floor<std::chrono::milliseconds>(steady_clock::now() - start);
      if (waited >= patience) break;
      left = patience - waited;
    }
    return std::exchange(ready_, {});
  }

  Identity identity() const override { return identity_; }
  Losses losses() const override { return stream_.losses(); }

 private:
  Status read(std::chrono::milliseconds patience) {
    const auto bytes = port_.read(patience);
    if (!bytes) return bytes.error();
    auto samples = stream_.add(*bytes, now_ns());
    if (!samples) return samples.error();
    ready_ = std::move(*samples);

    // Time in which this thread did not run is not the device's silence.
    const auto now = steady_clock::now();
    silence_ += std::min<steady_clock::duration>(now - std::exchange(last_read_, now), 4 * kLongestRead);
    if (!ready_.empty()) {
      silence_ = {};
      heard_.clear();
      return {};
    }
    remember(heard_, *bytes);
    if (silence_ < kLongestSilence) return {};
    const std::string hindrance = stream_.hindrance();
    return unavailable(fmt::format("no usable {} sample came in {} s. {}", settings_.protocol, kLongestSilence.count(),
                                   hindrance.empty() ? explain_bytes(heard_, settings_) : hindrance));
  }

  Settings settings_;
  SerialPort port_;
  Stream stream_;
  Identity identity_;
  std::vector<ImuSample> ready_;
  Bytes heard_;  // Since the last sample.
  steady_clock::time_point last_read_ = steady_clock::now();
  steady_clock::duration silence_{};
};

const Protocol* find_protocol(std::string_view name) {
  const auto found = std::ranges::find(protocols(), name, &Protocol::name);
  return found == protocols().end() ? nullptr : &*found;
}

Settings with_baud(Settings settings, const Protocol& protocol) {
  settings.baud = settings.baud.value_or(protocol.usual_baud);
  return settings;
}

Result<std::unique_ptr<Imu>> start(const Protocol& protocol, const Settings& settings, const std::stop_token& stop) {
  auto port = SerialPort::open(settings.port, settings.baud.value_or(protocol.usual_baud),
                               settings.listen_only ? SerialPort::Access::kRead : SerialPort::Access::kReadWrite);
  if (!port) return port.error();
  Line line(*port, settings, stop);
  auto started = settings.listen_only ? protocol.assume(settings) : protocol.start(settings, line);
  if (!started) return started.error();
  auto imu = std::make_unique<SerialImu>(settings, std::move(*port), std::move(*started));
  if (const Status streaming = imu->await_samples(stop); !streaming) return streaming.error();
  return std::unique_ptr<Imu>(std::move(imu));
}

}  // namespace

std::optional<Mistake> find_mistake(const Settings& settings) {
  if (settings.port.empty()) return Mistake{"port", "it is missing. Give a path such as /dev/ttyUSB0."};
  const Protocol* protocol = find_protocol(settings.protocol);
  if (protocol == nullptr) {
    return Mistake{"protocol", fmt::format("\"{}\" is unknown. Use one of {}.", settings.protocol, protocol_names())};
  }
  if (settings.baud && (*settings.baud < kLeastBaud || *settings.baud > kMostBaud)) {
    return Mistake{
        "baud", fmt::format("it is {}. Give the device's rate, from {} to {}.", *settings.baud, kLeastBaud, kMostBaud)};
  }
  if (settings.rate_hz && (*settings.rate_hz < kLeastRateHz || *settings.rate_hz > kMostRateHz)) {
    return Mistake{"rate_hz",
                   fmt::format("it is {}. Give a rate from {} to {}.", *settings.rate_hz, kLeastRateHz, kMostRateHz)};
  }
  return protocol->find_mistake(with_baud(settings, *protocol));
}

Result<std::unique_ptr<Imu>> open(const Settings& settings, const std::stop_token& stop) {
  if (const auto mistake = find_mistake(settings)) return about(mistake->setting, bad_input(mistake->what));
  const Protocol& protocol = *find_protocol(settings.protocol);
  auto imu = start(protocol, with_baud(settings, protocol), stop);
  if (!imu) return about(settings.port, imu.error());
  return imu;
}

std::vector<AttachedDevice> attached_ports() { return list_ports(); }

std::string protocol_names() {
  std::vector<std::string_view> names;
  for (const Protocol& protocol : protocols()) names.push_back(protocol.name);
  return fmt::to_string(fmt::join(names, ", "));
}

}  // namespace calibd::imu
