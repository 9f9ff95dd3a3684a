#pragma once

#include <map>

#include "drivers/clock.h"
#include "test/drivers/imu/frames.h"
#include "test/drivers/imu/pseudo_terminal.h"

/// Devices that answer as their manuals say.
namespace calibd::imu::frames {

inline constexpr Triple kScriptedRate = {0.1, -0.2, 0.3}, kScriptedAcceleration = {1, -2, 9.5};

struct Script {
  virtual ~Script() = default;
  virtual bool is_whole(const Bytes& command) const = 0;
  virtual Bytes answer(const Bytes& command) = 0;
  virtual Bytes frame(std::int64_t time_ns) const = 0;

  std::int64_t period_ns = 0;  ///< 0 while it does not stream.
  int deaf_for = 0;            ///< Commands that it will miss.
  std::vector<Bytes> commands;
};

/// Runs a script behind a pseudo-terminal. The script may be looked at again after `halt`.
class ScriptedDevice {
 public:
  explicit ScriptedDevice(Script& script) : thread_([this, &script](const auto& stop) { run(script, stop); }) {}
  const std::string& path() const { return terminal_.path(); }
  void halt() { thread_ = {}; }
  void unplug() {
    halt();
    terminal_.unplug();
  }

 private:
  void run(Script& script, const std::stop_token& stop) const {
    terminal_.await_raw(stop);
    const std::int64_t start = now_ns();
    Bytes command;
    for (std::int64_t time = 0; !stop.stop_requested(); PseudoTerminal::pause()) {
      if (script.period_ns == 0) time = (now_ns() - start) / 1'000'000 * 1'000'000;
      for (; script.period_ns > 0 && start + time <= now_ns(); time += script.period_ns) {
        terminal_.send(script.frame(time), stop);
      }
      for (const std::uint8_t byte : terminal_.receive()) {
        command.push_back(byte);
        if (!script.is_whole(command)) continue;
        script.commands.push_back(std::exchange(command, {}));
        if (script.deaf_for-- <= 0) terminal_.send(script.answer(script.commands.back()), stop);
      }
    }
  }

  PseudoTerminal terminal_;
  std::jthread thread_;
};

/// It begins in mid-stream, with its counter reset by the EXT pin.
struct EpsonScript : Script {
  explicit EpsonScript(const std::string& name) : g362(name.starts_with("G362")) {
    std::ranges::copy(name, &windows[1][0x6A]);
    std::ranges::copy(std::string("X0000123"), &windows[1][0x74]);
    windows[1][0x02] = 0x46;
    period_ns = 8'000'000;
  }
  bool is_whole(const Bytes& command) const override { return command.size() == 3 || command[0] == 0x0D; }

  Bytes answer(const Bytes& command) override {
    if (command.size() != 3 || command[2] != 0x0D) return {};
    const std::uint8_t address = command[0] & 0x7F;
    auto& registers = windows[window];
    if (command[0] == 0xFE) {
      window = command[1];
    } else if (command[0] == 0x83 && window == 0) {
      const bool streams = command[1] == 1 && windows[1][0x08] == 1;
      period_ns = streams ? 500'000 << (windows[1][0x05] - (g362 ? 1 : 0)) : 0;
      registers[0x03] = command[1] == 2 ? 0x04 : 0;
    } else if (period_ns == 0 && command[0] != address) {
      if (address != stuck && filter_busy_for == 0) registers[address] = command[1];
      if (address == 0x06) filter_busy_for = 2;
    } else if (period_ns == 0) {
      const bool busy = address == 0x06 && filter_busy_for > 0 && filter_busy_for-- > 0;
      return {address, registers[address + 1], static_cast<std::uint8_t>(registers[address] | (busy ? 0x20 : 0)), 0x0D};
    }
    return {};
  }
  Bytes frame(std::int64_t time) const override {
    return epson_frame(time / 500'000, kScriptedRate, kScriptedAcceleration);
  }

  bool g362;
  std::array<std::array<std::uint8_t, 129>, 2> windows{};
  int window = 1, filter_busy_for = 0, stuck = -1;
};

/// It begins as from the factory, with text.
struct VectorNavScript : Script {
  VectorNavScript() { period_ns = 25'000'000; }
  bool is_whole(const Bytes& command) const override { return command.back() == '\n'; }

  Bytes answer(const Bytes& command) override {
    const std::string body(command.begin() + 1, command.end() - 5);
    if (command != vectornav_text(body) || garbles-- > 0) return vectornav_text("VNERR,03");
    if (const auto set = answers.find(body); set != answers.end()) return vectornav_text(set->second);
    if (body == "VNWRG,06,0") period_ns = 0;
    if (body.starts_with("VNWRG,75,3,")) {
      period_ns = 1'250'000 * std::stoi(body.substr(11));
      binary = true;
    }
    return vectornav_text(body.starts_with("VNWRG") ? body : "VNERR,08");
  }
  Bytes frame(std::int64_t time) const override {
    return binary ? vectornav_frame(time, kScriptedRate, kScriptedAcceleration) : vectornav_text("VNYMR,+010.000");
  }

  std::map<std::string, std::string> answers = {{"VNRRG,01", "VNRRG,01,VN-100S-CR"},
                                                {"VNRRG,03", "VNRRG,03,0100012345"}};
  int garbles = 0;
  bool binary = false;
};

struct XsensScript : Script {
  XsensScript() { period_ns = 20'000'000; }
  bool is_whole(const Bytes& command) const override { return command.size() > 4 && command.size() == command[3] + 5U; }

  Bytes answer(const Bytes& command) override {
    const Bytes data(command.begin() + 4, command.end() - 1);
    const int id = command[2];
    if (command != xsens_message(id, data)) return {};
    if (id == 0x40) {
      needs_reset = false;
      return xsens_message(0x41) + xsens_message(0x3E);
    }
    if ((id == 0x30 || id == 0x3F) && !needs_reset) period_ns = 0;
    if (period_ns != 0 || id == 0x3F) return {};
    if (id == 0x1C) return xsens_message(0x1D, {'M', 'T', 'i', '-', '3', '0', ' ', ' '});
    if (id == 0x00) return xsens_message(0x01, hex("037812AB"));
    if (id == 0xC0) rate_hz = data[10] * 256 + data[11];
    if (id == 0xC0 && 400 % rate_hz != 0) return xsens_message(0x42, hex("21"));
    if (id == 0x10) period_ns = 1'000'000'000 / rate_hz;
    return xsens_message(id + 1, data);
  }
  Bytes frame(std::int64_t time) const override {
    return xsens_frame(time / 100'000, kScriptedRate, kScriptedAcceleration);
  }

  bool needs_reset = false;
  int rate_hz = 50;
};

/// It has just been given power, and its first data is wrong.
struct StimScript : Script {
  StimScript() { period_ns = 4'000'000; }
  bool is_whole(const Bytes& command) const override { return command.back() == '\r'; }
  Bytes answer(const Bytes& command) override { return command == Bytes{'C', '\r'} ? configuration : Bytes(); }
  Bytes frame(std::int64_t time) const override {
    if (time < 700'000'000) return stim_frame(time / 500'000, {}, {}, 0x40) + hex("0D0A");
    return stim_frame(time / 500'000, kScriptedRate, kScriptedAcceleration) + hex("0D0A");
  }

  Bytes configuration = stim_configuration();
};

}  // namespace calibd::imu::frames
