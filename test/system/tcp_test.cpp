#include <csignal>
#include <fstream>

#include <gmock/gmock.h>
#include <poll.h>
#include <sys/socket.h>

#include "daemon/link/event_loop.h"
#include "daemon/wire/tcp_socket.h"
#include "test/support/eventually.h"
#include "test/support/linked_daemon.h"
#include "test/support/proxy.h"
#include "test/support/upload_script.h"

namespace calibd {
namespace {

using namespace std::chrono_literals;
using test::command;
using test::eventually;
using test::Proxy;
using testing::HasSubstr;
using testing::Not;

/// A client that writes its own bytes.
class Raw {
 public:
  explicit Raw(const std::string& address) : socket_(std::move(*wire::connect_to_tcp(address, 10s))) {}

  void send(std::string_view bytes) const { ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL); }
  /// Fewer if the daemon hangs up.
  std::string receive(std::size_t size = SIZE_MAX) const {
    std::string bytes;
    char byte = 0;
    for (pollfd polled{socket_.get(), POLLIN, 0};
         bytes.size() < size && ::poll(&polled, 1, 60'000) > 0 && ::recv(socket_.get(), &byte, 1, 0) > 0;) {
      bytes += byte;
    }
    return bytes;
  }
  wire::Channel enter(const v1::Key& key) const {
    auto response = wire::respond(receive(wire::kGreetingBytes), key);
    send(response->proof);
    return std::move(response->channel);
  }

 private:
  Descriptor socket_;
};

class Tcp : public testing::Test {
 protected:
  int changes() const { return robot.ask("list_audit {}").audit().entries_size(); }

  test::LinkedDaemon robot;
  v1::Command change = test::upload_script(1, 3).front();
};

TEST_F(Tcp, AKeyCommandsAndTheAuditLogNamesIt) {
  ASSERT_TRUE(robot.connect("ground").ask(change));
  EXPECT_EQ(robot.daemon->calibctl({"delete", "stored:7"}).exit, 2);
  const auto audit = test::from_json<v1::AuditList>(robot.calibctl("science", {"audit", "--json"}).out);
  ASSERT_EQ(audit.entries_size(), 2);
  EXPECT_EQ(audit.entries(0).by(), "key:ground");
  EXPECT_THAT(audit.entries(0).command(), testing::StartsWith("begin_recording"));
  EXPECT_EQ(audit.entries(1).by(), fmt::format("uid:{}", ::getuid()));
  EXPECT_THAT(robot.calibctl("science", {"audit", "--after", "1"}).out,
              testing::AllOf(HasSubstr("delete_recording { recording: 7 }  FAILED"), Not(HasSubstr("begin"))));
}

TEST_F(Tcp, AWrongKeyChangesNothing) {
  ASSERT_EQ(test::calibctl({"keygen", "--role", "command", "--name", "ground", robot.key_file("other")}).exit, 0);
  const test::Run run = robot.calibctl("other", {"rollback"});
  EXPECT_EQ(run.exit, 1);
  EXPECT_THAT(run.err, HasSubstr("does not know this key"));
  const Raw plain(robot.address);
  plain.send(wire::framed(change) + std::string(wire::kProofBytes, 'x'));
  EXPECT_EQ(plain.receive().substr(wire::kGreetingBytes), wire::kUnknownKey);
  EXPECT_THAT(test::calibctl({"--socket", "tcp://" + robot.address, "status"}).err, HasSubstr("needs a key"));
  EXPECT_EQ(changes(), 0);
  EXPECT_TRUE(eventually([&] { return robot.status().link().strangers() == 4; }));
}

TEST_F(Tcp, AnObserverCanGiveNoCommandThatIsNotAQuestion) {
  ctl::Client observer = robot.connect("science");
  const auto* bodies = v1::Command::descriptor()->FindOneofByName("body");
  std::uint32_t refusals = 0;
  for (int i = 0; i < bodies->field_count(); ++i) {
    v1::Command sent;
    v1::Command::GetReflection()->MutableMessage(&sent, bodies->field(i));
    const std::string& name = bodies->field(i)->name();
    const bool only_asks = (name.starts_with("get_") || name.starts_with("list_") || name.starts_with("watch_") ||
                            name.starts_with("fetch_")) &&
                           name != "list_devices" && name != "get_preview";
    const auto answer = observer.ask(sent);
    const bool is_refused = !answer && answer.error().message.starts_with("this key may only observe");
    EXPECT_EQ(is_refused, !only_asks) << name;
    refusals += is_refused ? 1 : 0;
  }
  EXPECT_EQ(robot.status().link().refused_commands(), refusals);
  EXPECT_EQ(changes(), 0);
}

TEST_F(Tcp, AReplayedConnectionChangesNothing) {
  std::string heard;
  {
    const Proxy spy(robot.address, {.meddle = [&](int, bool is_up, std::size_t, std::string& bytes) {
                      if (is_up) heard += bytes;
                    }});
    // No outcome is kept of this one, so only the link can stop a repeat.
    ASSERT_TRUE(robot.connect("ground", spy.address()).ask(command("disable_arms {}")));
  }
  ASSERT_EQ(changes(), 1);
  const Raw replay(robot.address);
  replay.send(heard);
  EXPECT_EQ(replay.receive().substr(wire::kGreetingBytes), wire::kUnknownKey);

  const Raw within(robot.address);
  wire::Channel channel = within.enter(robot.key("ground"));
  within.send(channel.seal(""));
  const std::string record = channel.seal(wire::framed(command("id: 'x' disable_arms {}")));
  within.send(record);
  ASSERT_TRUE(eventually([&] { return changes() == 2; }));
  within.send(record);
  within.receive();
  EXPECT_EQ(changes(), 2);
  EXPECT_EQ(robot.status().link().bad_records(), 1U);
}

TEST_F(Tcp, AFlippedBitAnywhereChangesNothing) {
  const std::string frame = wire::framed(change);
  for (std::size_t at = 0; at < wire::kProofBytes + 24 + 19 + frame.size(); ++at) {
    const Raw raw(robot.address);
    auto response = wire::respond(raw.receive(wire::kGreetingBytes), robot.key("ground"));
    std::string bytes = response->proof + response->channel.seal(frame);
    bytes.at(at) = static_cast<char>(bytes.at(at) ^ 1 << at % 8);
    raw.send(bytes + response->channel.seal(std::string(wire::kRecordBytes, '\0')));
    raw.receive();
  }
  EXPECT_EQ(changes(), 0);
  EXPECT_EQ(robot.status().link().bad_records(), 24 + 19 + frame.size());
}

TEST_F(Tcp, AClientGetsPastAFlippedBitEitherWay) {
  const Proxy noisy(robot.address, {.meddle = [](int connection, bool is_up, std::size_t offset, std::string& bytes) {
                      const std::size_t at = std::array{20, 100, 90}.at(connection % 3);
                      if (connection < 3 && is_up == (connection == 1) && offset <= at && at < offset + bytes.size())
                        bytes[at - offset] ^= 1;
                    }});
  EXPECT_TRUE(robot.connect("ground", noisy.address(), 60).ask(change));
  EXPECT_EQ(changes(), 1);
}

TEST_F(Tcp, AnOversizedFrameIsRefusedAtItsLength) {
  for (const auto& [name, limit] : {std::pair("ground", wire::kMaxMessageBytes), {"science", 4096}}) {
    const Raw raw(robot.address);
    wire::Channel channel = raw.enter(robot.key(name));
    raw.send(channel.seal(wire::to_big_endian(limit + 1, 4)));
    EXPECT_THAT(channel.open(raw.receive())->value_or(""), HasSubstr(fmt::format("past the limit of {}", limit)));
  }
}

TEST_F(Tcp, StrangersAndObserversCannotCrowdTheGroundOut) {
  std::vector<Raw> crowd;
  for (std::size_t i = 0; i < kMaxObservers; ++i) {
    const Raw& stalled = crowd.emplace_back(robot.address);
    wire::Channel channel = stalled.enter(robot.key("science"));
    for (int flood = 0; flood < 500; ++flood)
      stalled.send(channel.seal(wire::framed(command("id: 'f' get_status {}"))));
    stalled.receive(1);
  }
  EXPECT_THAT(robot.calibctl("science", {"status"}).err, HasSubstr("which is the limit"));
  for (std::size_t i = 0; i < 2 * kMaxStrangers; ++i) crowd.emplace_back(robot.address);
  EXPECT_TRUE(robot.connect("ground").ask(change));
  EXPECT_GE(robot.status().link().strangers(), kMaxStrangers);
}

TEST_F(Tcp, KeysAreRotatedFromTheGroundAndNeverShown) {
  const test::Run made = test::calibctl({"keygen", "--role", "command", robot.key_file("next")});
  ctl::Client old = robot.connect("ground");
  ASSERT_TRUE(old.ask(command("get_status {}")));
  EXPECT_THAT(robot.calibctl("ground", {"keys", "--revoke", "ground"}).err, HasSubstr("cannot revoke itself"));
  const test::Run added = robot.calibctl("ground", {"keys", "--add", robot.key_file("next")});
  EXPECT_THAT(added.out, testing::ContainsRegex("next +command +[0-9a-f]{16}"));
  EXPECT_EQ(robot.calibctl("next", {"keys", "--revoke", "ground"}).exit, 0);
  EXPECT_FALSE(old.ask(change));

  robot.daemon->stop(SIGKILL);
  std::ofstream(robot.daemon->store() + "/keys.binpb") << "damaged";
  robot.daemon->start();
  robot.status();
  EXPECT_THAT(robot.calibctl("ground", {"status"}).err, HasSubstr("does not know this key"));
  EXPECT_THAT(robot.calibctl("next", {"keys", "--add", robot.key_file("ground")}).err, HasSubstr("has been revoked"));
  const std::string store = robot.daemon->store();
  const std::string shown = made.out + added.out + robot.calibctl("science", {"audit"}).out +
                            robot.calibctl("science", {"keys", "--json"}).out + test::contents(store + "/../log") +
                            test::contents(store + "/store.sqlite") + test::contents(store + "/store.sqlite-wal");
  for (const char* name : {"ground", "next", "science"}) EXPECT_THAT(shown, Not(HasSubstr(robot.key(name).secret())));
}

TEST_F(Tcp, ABusyPortOrAMissingKeyStopsNothingElse) {
  robot.daemon->stop(SIGTERM);
  Descriptor squatter = std::move(*wire::listen_on_tcp(robot.address));
  for (const char* name : {"ground", "science"})
    std::filesystem::rename(robot.key_file(name), robot.key_file(name) + ".away");
  robot.daemon->start();
  EXPECT_EQ(robot.status().link().tcp(), "");
  const auto events = [&] { return robot.daemon->calibctl({"history", "--events"}).out; };
  EXPECT_TRUE(eventually([&] { return events().contains("link_fault"); }));
  EXPECT_THAT(events(), HasSubstr("key_fault"));
  squatter = Descriptor();
  std::filesystem::rename(robot.key_file("ground") + ".away", robot.key_file("ground"));
  EXPECT_TRUE(eventually([&] { return robot.calibctl("ground", {"status"}).exit == 0; }));
}

TEST(Keyring, TwoKeysCannotRevokeEachOther) {
  const test::Scratch scratch;
  v1::LinkConfig config;
  for (const char* name : {"one", "two"}) {
    config.add_key_files(scratch / name);
    ASSERT_TRUE(wire::write_key(scratch / name, *wire::new_key(name, v1::Key::COMMAND)));
  }
  Keyring keyring(config, scratch / "");
  ASSERT_TRUE(keyring.reload().empty());
  EXPECT_TRUE(keyring.revoke("two", "key:one"));
  EXPECT_FALSE(keyring.revoke("one", "key:two"));
  EXPECT_EQ(keyring.list().keys_size(), 1);
}

TEST_F(Tcp, AKeysFileIsReadAgainAsItChanges) {
  const v1::Key before = robot.key("science");
  std::filesystem::remove(robot.key_file("science"));
  EXPECT_TRUE(eventually([&] { return robot.ask("list_keys {}").keys().keys_size() == 1; }));
  EXPECT_THAT(robot.daemon->calibctl({"history", "--events"}).out, HasSubstr("key_fault"));
  EXPECT_FALSE(ctl::Client::connect({robot.address, before})->ask(command("get_status {}")));
  ASSERT_EQ(test::calibctl({"keygen", "--role", "observe", robot.key_file("science")}).exit, 0);
  EXPECT_TRUE(eventually([&] { return robot.calibctl("science", {"status"}).exit == 0; }));
}

TEST(TcpLink, IsOffUnlessConfiguredAndNeverOnWithoutAKey) {
  EXPECT_EQ(test::Daemon().connect().ask(command("get_status {}"))->status().link().tcp(), "");
  const test::Scratch scratch;
  for (const auto& [link, why] : {std::pair("tcp: '127.0.0.1:0'", "needs 1 to 32 key_files"),
                                  {"tcp: '127.0.0.1' key_files: 'k'", "no address with a port"},
                                  {"tcp: 'robot:7420' key_files: 'k'", "not numeric"}}) {
    const test::Run run = test::run("calibd", {"--store", scratch / "store", "--socket", scratch / "socket", "--config",
                                               scratch.write("config", fmt::format("link {{ {} }}", link))});
    EXPECT_EQ(run.exit, 2);
    EXPECT_THAT(run.err, HasSubstr(why));
  }
}

TEST(TcpLink, EachEndGivesUpASilentLinkAndKeepsAQuietOne) {
  const test::LinkedDaemon robot("silence_seconds: 2", "health { period_seconds: 6 }");
  const Raw mute(robot.address);
  EXPECT_EQ(mute.receive().size(), wire::kGreetingBytes);

  Proxy proxy(robot.address, {});
  bool is_silent = false;
  const auto end = robot.connect("science", proxy.address())
                       .ask(command("watch_telemetry { after_packet: 0 }"), [&](const v1::Answer& news) {
                         // Between two packets it is quiet for longer than the silence.
                         for (const v1::HealthPacket& packet : news.telemetry().packets())
                           is_silent = packet.sequence() == 2;
                         proxy.set_silent(is_silent);
                         return true;
                       });
  EXPECT_TRUE(is_silent);
  EXPECT_THAT(end.error().message, HasSubstr("nothing was heard for 2 s"));
}

}  // namespace
}  // namespace calibd
