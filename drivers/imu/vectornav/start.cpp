#include <fmt/core.h>

#include "drivers/imu/vectornav/vectornav.h"

namespace calibd::imu::vectornav {
namespace {

constexpr int kUsualRateHz = 200, kInternalRateHz = 800, kFrameBytes = 38;

/// Gives what follows the register's number in the answer. `command` is as "VNRRG,01", and `values` as ",1,2".
Result<std::string> ask(Line& line, const std::string& command, const std::string& values = "") {
  const std::string body = command + values;
  unsigned sum = 0;
  for (const char letter : body) sum ^= static_cast<unsigned char>(letter);
  const std::string request = fmt::format("${}*{:02X}\r\n", body, sum);

  // Error 03 is a command damaged on its way, which is sent again. 0B tells of the stream, not of the command.
  const auto is_answer = [&](ByteView message) {
    const std::string text = text_of(message);
    return text.starts_with(command + ",") || (text.starts_with("VNERR,") && text != "VNERR,03" && text != "VNERR,0B");
  };
  const auto answer = line.ask({Bytes(request.begin(), request.end()), scan, is_answer}, body);
  if (!answer) return answer.error();
  const std::string text = text_of(*answer);
  if (text.starts_with(command)) return text.substr(command.size() + 1);
  if (text == "VNERR,0C") {
    return bad_input(
        "the device finds its baud rate too low for this output. Lower rate_hz, or raise the baud rate of "
        "both of its ports.");
  }
  return refused(fmt::format("the device answered {} with {}. Restore its factory settings.", body, text));
}

}  // namespace

std::optional<Mistake> find_mistake(const Settings& settings) {
  if (auto mistake = refuse_filter_taps(settings)) return mistake;
  if (auto mistake = refuse_model(settings)) return mistake;
  const int rate_hz = settings.rate_hz.value_or(kUsualRateHz);
  if (kInternalRateHz % rate_hz != 0) {
    return Mistake{"rate_hz", fmt::format("it is {}. A VectorNav needs a divisor of 800, such as 200.", rate_hz)};
  }
  return settings.listen_only && !settings.rate_hz ? std::nullopt : check_bandwidth(settings, rate_hz, kFrameBytes);
}

Result<Started> start(const Settings& settings, Line& line) {
  const auto model = ask(line, "VNRRG,01");
  if (!model) return model.error();
  if (!model->starts_with("VN-100")) {
    return refused(fmt::format("the ranges of a VectorNav \"{}\" are not known. Use a VN-100.", *model));
  }
  const auto serial = ask(line, "VNRRG,03");
  if (!serial && serial.error().fault != Fault::kRefused) return serial.error();
  if (const auto text_off = ask(line, "VNWRG,06", ",0"); !text_off) return text_off.error();

  // On both ports, since nothing tells which one this is: the time since start, and the raw acceleration and rate.
  const int rate_hz = settings.rate_hz.value_or(kUsualRateHz);
  const auto output = ask(line, "VNWRG,75", fmt::format(",3,{},01,0201", kInternalRateHz / rate_hz));
  if (!output) return output.error();
  return Started{decoder(rate_hz), {*model, serial ? *serial : ""}};
}

Started assume(const Settings& settings) { return {decoder(settings.rate_hz), {"VectorNav"}}; }

}  // namespace calibd::imu::vectornav
