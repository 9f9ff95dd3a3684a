#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "drivers/imu/xsens/xsens.h"

namespace calibd::imu::xsens {
namespace {

using namespace std::chrono_literals;

constexpr std::uint8_t kDeviceId = 0x00, kMeasure = 0x10, kProductCode = 0x1C, kConfigure = 0x30, kWakeUp = 0x3E,
                       kReset = 0x40, kOutputs = 0xC0;
constexpr std::uint8_t kOverflow = 0x29;
constexpr int kUsualRateHz = 100, kMessageBytes = 54;

Bytes message(std::uint8_t id, const Bytes& data = {}) {
  Bytes bytes(data.size() + 5);
  std::ranges::copy(std::array<std::uint8_t, 4>{0xFA, 0xFF, id, static_cast<std::uint8_t>(data.size())}, bytes.begin());
  std::ranges::copy(data, bytes.begin() + 4);
  bytes.back() = -std::accumulate(bytes.begin() + 1, bytes.end(), 0U);
  return bytes;
}

Result<Bytes> ask(Line& line, std::uint8_t id, std::string_view what, const Bytes& data = {}) {
  const auto is_answer = [id](ByteView reply) {
    const ByteView code = data_of(reply);
    return id_of(reply) == id + 1 || (id_of(reply) == kErrorId && !code.empty() && code[0] != kOverflow);
  };
  const auto answer = line.ask({message(id, data), scan, is_answer}, what);
  if (!answer) return answer.error();
  const ByteView content = data_of(*answer);
  if (id_of(*answer) != kErrorId) return Bytes(content.begin(), content.end());
  return refused(
      fmt::format("the device gave error {:02X} when asked {}. {}", content[0], what,
                  id == kOutputs ? "Check that it speaks MTData2 and has this rate_hz." : "Cycle its power."));
}

// Some devices heed this only while they wake from a reset.
Status enter_configuration(Line& line) {
  Question question{message(kConfigure), scan,
                    [](ByteView reply) { return id_of(reply) == kConfigure + 1 || id_of(reply) == kWakeUp; }, 4};
  auto answer = line.try_asking(question);
  if (answer && answer->empty()) {
    if (Status sent = line.send(message(kReset)); !sent) return sent;
    question.attempts = 25;
    question.patience = 100ms;
    answer = line.ask(question, "to stop measuring");
  }
  if (!answer) return answer.error();
  return id_of(*answer) == kWakeUp ? line.send(message(kWakeUp + 1)) : Status();
}

}  // namespace

std::optional<Mistake> find_mistake(const Settings& settings) {
  if (auto mistake = refuse_filter_taps(settings)) return mistake;
  if (auto mistake = refuse_model(settings)) return mistake;
  if (settings.listen_only && !settings.rate_hz) return std::nullopt;
  return check_bandwidth(settings, settings.rate_hz.value_or(kUsualRateHz), kMessageBytes);
}

Result<Started> start(const Settings& settings, Line& line) {
  if (const Status entered = enter_configuration(line); !entered) return entered.error();
  const auto product = ask(line, kProductCode, "for its product code");
  if (!product) return product.error();
  const auto serial = ask(line, kDeviceId, "for its id");
  if (!serial) return serial.error();

  // Counter, fine time, acceleration, rate and status. FFFF is for an item that goes in every packet.
  const int rate_hz = settings.rate_hz.value_or(kUsualRateHz);
  Bytes outputs;
  for (const int word : {0x1020, 0xFFFF, 0x1060, 0xFFFF, 0x4020, rate_hz, 0x8020, rate_hz, 0xE020, 0xFFFF}) {
    outputs.push_back(word >> 8);
    outputs.push_back(word & 0xFF);
  }
  if (const auto set = ask(line, kOutputs, "to set its outputs", outputs); !set) return set.error();

  // If the answer is lost, the data says as much.
  const auto measures = [](ByteView reply) { return id_of(reply) == kMeasure + 1 || id_of(reply) == kDataId; };
  if (const auto measuring = line.ask({message(kMeasure), scan, measures}, "to measure"); !measuring) {
    return measuring.error();
  }
  return Started{decoder(rate_hz), {printable(*product), fmt::format("{:02X}", fmt::join(*serial, ""))}};
}

Started assume(const Settings& settings) { return {decoder(settings.rate_hz), {"Xsens MTi"}}; }

}  // namespace calibd::imu::xsens
