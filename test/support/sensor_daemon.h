#pragma once

#include <csignal>
#include <optional>
#include <thread>

#include <gmock/gmock.h>

#include "daemon/store/store.h"
#include "test/support/eventually.h"
#include "test/support/processes.h"

namespace calibd::test {

/// A real daemon with the simulator's stereo board as its target.
class SensorDaemon : public testing::Test {
 protected:
  void TearDown() override {
    if (HasFailure() && daemon) std::fputs(log().c_str(), stdout);
    daemon.reset();
  }

  void start(const std::string& sensors) {
    const std::string board =
        "targets { name: 'board' target { checkerboard { cols: 9 rows: 6 col_spacing: 0.04 row_spacing: 0.04 } } }\n";
    daemon.emplace(Words{"--config", scratch.write("config", board + sensors)});
    client.emplace(daemon->connect());
  }

  template <class Message>
  Message ask(Words words, int exit = 0) {
    words.emplace_back("--json");
    const test::Run run = daemon->calibctl(words);
    EXPECT_EQ(run.exit, exit) << run.err << run.out;
    return from_json<Message>(run.out.empty() ? "{}" : run.out);
  }
  std::string log() const { return contents(daemon->store() + "/../log"); }
  v1::Status status() { return client->ask(command("get_status {}"))->status(); }

  /// Kills the daemon, and opens what it has left.
  std::unique_ptr<Store> store_after_kill() {
    daemon->stop(SIGKILL);
    return std::move(*Store::open(daemon->store()));
  }

  Scratch scratch;
  std::optional<Daemon> daemon;
  std::optional<ctl::Client> client;
};

}  // namespace calibd::test
