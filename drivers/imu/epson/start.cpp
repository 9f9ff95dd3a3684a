#include <algorithm>
#include <bit>

#include <fmt/format.h>

#include "drivers/imu/epson/epson.h"

namespace calibd::imu::epson {
namespace {

using namespace std::chrono_literals;

// Addresses in window 0, in both, and in window 1.
constexpr std::uint8_t kMode = 0x03, kDiagnosis = 0x04, kWindow = 0x7E;
constexpr std::uint8_t kSignals = 0x01, kPins = 0x02, kRate = 0x05, kFilter = 0x06, kUart = 0x08, kCommand = 0x0A,
                       kFields = 0x0C, kWidths = 0x0E, kRange = 0x12, kProduct = 0x6A, kSerial = 0x74;
constexpr std::uint8_t kSample = 1, kConfigure = 2;
constexpr int kUsualRateHz = 250;

struct RateCode {
  int hz;
  std::uint8_t code;
};
constexpr std::array<RateCode, 13> kRates = {{{2000, 0},
                                              {1000, 1},
                                              {500, 2},
                                              {400, 8},
                                              {250, 3},
                                              {200, 9},
                                              {125, 4},
                                              {100, 10},
                                              {80, 11},
                                              {50, 12},
                                              {40, 13},
                                              {25, 14},
                                              {20, 15}}};

std::optional<std::uint8_t> rate_code(int hz, bool g362) {
  const auto rate = std::ranges::find(kRates, hz, &RateCode::hz);
  if (rate == kRates.end() || (g362 && rate->code > 4)) return std::nullopt;
  return rate->code + (g362 ? 1 : 0);
}

int rate_of(const Settings& settings) { return settings.rate_hz.value_or(kUsualRateHz); }

// By default the average spans two frames, which keeps aliases down.
int taps_of(const Settings& settings) {
  return settings.filter_taps.value_or(std::min(std::bit_ceil(4000U / rate_of(settings)), 128U));
}

// All of the G362's variants have one scale.
const Model* find_model(std::string_view name) {
  const auto found = std::ranges::find_if(
      models(), [&](const Model& model) { return model.is_g362() ? name.starts_with("G362") : model.name() == name; });
  return found == models().end() ? nullptr : &*found;
}

std::string model_names() {
  std::vector<std::string> names;
  for (const Model& model : models()) names.push_back(model.name());
  return fmt::to_string(fmt::join(names, ", "));
}

std::optional<Mistake> check_for_model(const Settings& settings, const Model& model) {
  if (!model.is_g362()) return std::nullopt;
  if (!rate_code(rate_of(settings), true)) return Mistake{"rate_hz", "a G362 needs 125, 250, 500, 1000 or 2000 Hz."};
  if (taps_of(settings) == 1) return Mistake{"filter_taps", "a G362 needs 2 or more."};
  return std::nullopt;
}

Started describe(const Settings& settings, const Model& model, std::string name, std::string serial) {
  return {decoder(model, rate_of(settings), taps_of(settings)),
          {std::move(name), std::move(serial), fmt::format("{} taps", taps_of(settings))}};
}

Scan scan_answer(ByteView bytes) {
  if (bytes.size() < 4) return Scan::too_few();
  return Scan::checked(bytes[0] < 0x80 && bytes[3] == 0x0D, 4);
}

Status write(Line& line, std::initializer_list<std::pair<std::uint8_t, std::uint8_t>> values) {
  for (const auto& [address, value] : values) {
    if (Status sent = line.send(Bytes{static_cast<std::uint8_t>(address | 0x80), value, 0x0D}); !sent) return sent;
  }
  return {};
}

Result<unsigned> read(Line& line, std::uint8_t address) {
  const auto answer = line.ask({{address, 0, 0x0D}, scan_answer, [=](ByteView reply) { return reply[0] == address; }},
                               fmt::format("for register {:02X}", address));
  if (!answer) return answer.error();
  return static_cast<unsigned>(big_endian(ByteView(*answer).subspan(1, 2)));
}

Result<std::string> read_text(Line& line, std::uint8_t address) {
  Bytes text;
  for (int i = 0; i < 4; ++i) {
    const auto word = read(line, address + 2 * i);
    if (!word) return word.error();
    text.push_back(*word & 0xFF);
    text.push_back(*word >> 8);
  }
  return printable(text);
}

Status await_clear(Line& line, std::uint8_t address, unsigned busy) {
  for (int attempt = 0; attempt < 50; ++attempt) {
    const auto word = read(line, address);
    if (!word) return word.error();
    if ((*word & busy) == 0) return {};
    if (const auto waited = line.drain(40ms); !waited) return waited.error();
  }
  return unavailable(fmt::format("the device stays busy in register {:02X}. Cycle its power.", address));
}

// It may be streaming from an earlier start, be in the middle of a command, or have had power for under 800 ms.
Status enter_configuration(Line& line) {
  for (int attempt = 0; attempt < 8; ++attempt) {
    if (Status sent = write(line, {{kWindow, 0}, {kMode, kConfigure}}); !sent) return sent;
    if (const auto drained = line.drain(40ms); !drained) return drained.error();
    const auto talks = line.drain(60ms);
    if (!talks) return talks.error();
    if (!*talks) {
      const auto configuring = [](ByteView reply) { return reply[0] == kMode - 1 && (reply[1] & 0x04) != 0; };
      const auto answer = line.try_asking({{kMode - 1, 0, 0x0D}, scan_answer, configuring, 1});
      if (!answer) return answer.error();
      if (!answer->empty()) return {};
    }
    if (Status sent = line.send(Bytes{0x0D}); !sent) return sent;
  }
  return line.unanswered("to stop sampling");
}

// Leaves window 1 selected.
Status await_health(Line& line) {
  if (Status sent = write(line, {{kWindow, 1}}); !sent) return sent;
  if (Status ready = await_clear(line, kCommand, 0x0400); !ready) return ready;
  if (Status sent = write(line, {{kWindow, 0}}); !sent) return sent;
  const auto diagnosis = read(line, kDiagnosis);
  if (!diagnosis) return diagnosis.error();
  constexpr unsigned kOverflows = 0x0318;  // They tell of an earlier stream, not of the sensor.
  if ((*diagnosis & ~kOverflows) != 0) {
    return unavailable(fmt::format(
        "the device reports a fault: DIAG_STAT is {:04X}. Cycle its power, and have it checked if that stays.",
        *diagnosis));
  }
  return write(line, {{kWindow, 1}});
}

Result<std::string> read_model_name(Line& line) {
  auto product = read_text(line, kProduct);
  if (!product || find_model(*product + "/8g") == nullptr || find_model(*product) != nullptr) return product;
  const auto word = read(line, kRange);
  if (!word) return word.error();
  const unsigned code = *word >> 8;
  return *product + (code == 0 ? "/8g" : code == 1 ? "/16g" : fmt::format(" with range code {:02X}", code));
}

// Writes have no answer, so all that the frames' meaning rests on is read back.
Status configure(Line& line, std::uint8_t rate, int taps) {
  const auto filter = static_cast<std::uint8_t>(std::countr_zero(static_cast<unsigned>(taps)));
  const auto pins = read(line, kPins);
  if (!pins) return pins.error();
  const std::uint8_t free_counter = *pins & 0x3F;  // Otherwise the EXT pin resets it, and it has another clock.
  if (Status sent = write(line, {{kSignals, 0xFE}, {kPins, free_counter}, {kRate, rate}, {kFilter, filter}}); !sent) {
    return sent;
  }
  if (Status ready = await_clear(line, kFilter, 0x0020); !ready) return ready;
  if (Status sent = write(line, {{kUart, 1}, {kFields, 0x03}, {kFields + 1, 0xF0}, {kWidths + 1, 0x70}}); !sent) {
    return sent;
  }
  const std::array<std::array<unsigned, 3>, 5> checks = {{{kPins, 0x00C0, 0},
                                                          {kRate - 1, 0xFF00, unsigned{rate} << 8},
                                                          {kFilter, 0x001F, filter},
                                                          {kFields, 0xFFFF, 0xF003},
                                                          {kWidths, 0x7000, 0x7000}}};
  for (const auto& [address, mask, wanted] : checks) {
    const auto word = read(line, address);
    if (!word) return word.error();
    if ((*word & mask) == wanted) continue;
    return unavailable(
        fmt::format("register {:02X} holds {:04X} where {:04X} was written. Check the wiring, and that this model has "
                    "that setting.",
                    address, *word & mask, wanted));
  }
  return write(line, {{kWindow, 0}, {kMode, kSample}});
}

}  // namespace

std::optional<Mistake> find_mistake(const Settings& settings) {
  if (!rate_code(rate_of(settings), false)) {
    return Mistake{"rate_hz", "an Epson needs 20, 25, 40, 50, 80, 100, 125, 200, 250, 400, 500, 1000 or 2000 Hz."};
  }
  if (const int taps = taps_of(settings); taps < 1 || taps > 128 || !std::has_single_bit(static_cast<unsigned>(taps))) {
    return Mistake{"filter_taps", fmt::format("it is {}. Give a power of two from 1 to 128.", taps)};
  }
  if (settings.listen_only || !settings.model.empty()) {
    const Model* model = find_model(settings.model);
    if (model == nullptr) {
      return Mistake{"model",
                     fmt::format("the scale of \"{}\" is not known. Name one of {}.", settings.model, model_names())};
    }
    if (auto mistake = check_for_model(settings, *model)) return mistake;
  }
  if (settings.listen_only && !settings.filter_taps) {
    return Mistake{"filter_taps", "it decides the delay, and with listen_only it cannot be asked. Give the device's."};
  }
  return check_bandwidth(settings, rate_of(settings), kFrameBytes);
}

Result<Started> start(const Settings& settings, Line& line) {
  if (const Status entered = enter_configuration(line); !entered) return entered.error();
  if (const Status healthy = await_health(line); !healthy) return healthy.error();
  const auto name = read_model_name(line);
  if (!name) return name.error();
  const Model* model = find_model(*name);
  if (model == nullptr) {
    return refused(fmt::format("the scale of an Epson \"{}\" is not known. Use one of {}.", *name, model_names()));
  }
  if (!settings.model.empty() && find_model(settings.model) != model) {
    return bad_input(fmt::format("it is a {}, but model says {}. Correct it or leave it out.", *name, settings.model));
  }
  if (const auto mistake = check_for_model(settings, *model)) return about(mistake->setting, bad_input(mistake->what));
  const auto serial = read_text(line, kSerial);
  if (!serial) return serial.error();
  const std::uint8_t rate = rate_code(rate_of(settings), model->is_g362()).value_or(0);
  if (const Status set = configure(line, rate, taps_of(settings)); !set) return set.error();
  return describe(settings, *model, *name, *serial);
}

Started assume(const Settings& settings) { return describe(settings, *find_model(settings.model), settings.model, ""); }

}  // namespace calibd::imu::epson
