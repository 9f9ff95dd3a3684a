#pragma once

#include <optional>

#include <fmt/core.h>

#include "daemon/wire/keys.h"
#include "test/support/processes.h"

namespace calibd::test {

/// A real daemon that listens on loopback too, with the keys `ground`, which may command, and `science`.
class LinkedDaemon {
 public:
  /// `link` is more for that part of the configuration, and `rest` for the whole.
  explicit LinkedDaemon(const std::string& link = "", const std::string& rest = "") {
    for (const auto& [name, role] : {std::pair("ground", v1::Key::COMMAND), {"science", v1::Key::OBSERVE}})
      std::ignore = wire::write_key(key_file(name), *wire::new_key(name, role));
    const auto configure = [&](const std::string& tcp) {
      return scratch.write("config", fmt::format("{}\nlink {{ tcp: '{}' key_files: ['{}', '{}'] {} }}", rest, tcp,
                                                 key_file("ground"), key_file("science"), link));
    };
    daemon.emplace(Words{"--config", configure("127.0.0.1:0")});
    address = status().link().tcp();
    configure(address);  // For a restart.
  }

  std::string key_file(const std::string& name) const { return scratch / (name + ".key"); }
  v1::Key key(const std::string& name) const { return *wire::read_key(key_file(name)); }

  /// Over the Unix socket.
  v1::Answer ask(const std::string& text) const { return *daemon->connect().ask(command(text)); }
  v1::Status status() const { return ask("get_status {}").status(); }

  /// Over TCP, and through a proxy if one is named.
  ctl::Client connect(const std::string& name, const std::string& through = "", int patience = 0) const {
    return std::move(
        *ctl::Client::connect({through.empty() ? address : through, key(name), std::chrono::seconds(patience)}));
  }
  Run calibctl(const std::string& name, Words words, const std::string& through = "") const {
    words.insert(words.begin(),
                 {"--socket", "tcp://" + (through.empty() ? address : through), "--key", key_file(name)});
    return test::calibctl(words);
  }

  Scratch scratch;
  std::optional<Daemon> daemon;
  std::string address;
};

}  // namespace calibd::test
