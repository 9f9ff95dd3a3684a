#include "daemon/wire/channel.h"

#include <gmock/gmock.h>

#include "daemon/link/pacer.h"
#include "daemon/wire/keys.h"
#include "daemon/wire/utc.h"
#include "test/support/processes.h"

namespace calibd::wire {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::Not;

struct Ends {
  explicit Ends(const v1::Key& key)
      : response(std::move(*respond(challenge.greeting(), key))),
        daemon(challenge.check(response.proof, key).value()) {}

  Challenge challenge{30s};
  Response response;
  Channel daemon;
};

/// All that it gives before it fails, with a "!" if it does.
std::string opened(Channel& channel, std::string_view sealed) {
  std::string plain;
  for (const char byte : sealed) {
    const auto more = channel.open({&byte, 1});
    if (!more) return plain + "!";
    plain += more->value_or("");
  }
  return plain;
}

class Sealed : public testing::Test {
 protected:
  const v1::Key key = *new_key("ground", v1::Key::COMMAND);
  Ends ends{key};
};

TEST_F(Sealed, CarriesAnyLengthBothWaysAndHidesIt) {
  for (const std::size_t size : {0, 1, 1023, 1024, 1025, 5000}) {
    const std::string plain(size, 'a'), sealed = ends.response.channel.seal(plain);
    EXPECT_THAT(sealed, Not(HasSubstr("aaaaaaaa")));
    EXPECT_EQ(opened(ends.daemon, sealed), plain);
    EXPECT_EQ(opened(ends.response.channel, ends.daemon.seal(plain)), plain);
  }
  EXPECT_EQ(ends.response.silence, 30s);
}

TEST_F(Sealed, NoFlippedBitOfAStreamGetsThrough) {
  for (std::size_t bit = 0; bit < 8uz * (24 + 2 + 8 + 17); ++bit) {
    Ends fresh(key);
    std::string sealed = fresh.response.channel.seal("activate");
    sealed.at(bit / 8) = static_cast<char>(sealed.at(bit / 8) ^ 1 << bit % 8);
    EXPECT_EQ(opened(fresh.daemon, sealed + fresh.response.channel.seal(std::string(kRecordBytes, 'x'))), "!") << bit;
  }
}

TEST_F(Sealed, NoFlippedBitOfAHandshakeGetsThrough) {
  for (std::size_t bit = 0; bit < 8 * (kGreetingBytes + kProofBytes); ++bit) {
    const bool is_in_proof = bit >= 8 * kGreetingBytes;
    std::string greeting = ends.challenge.greeting(), proof = ends.response.proof;
    char& byte = is_in_proof ? proof.at(bit / 8 - kGreetingBytes) : greeting.at(bit / 8);
    byte = static_cast<char>(byte ^ 1 << bit % 8);
    const auto response = respond(greeting, key);
    EXPECT_FALSE(response && ends.challenge.check(is_in_proof ? proof : response->proof, key)) << bit;
  }
}

TEST_F(Sealed, RecordsCannotBeRepeatedDroppedReorderedOrReflected) {
  const auto fate_of = [&](std::initializer_list<int> order) {
    Ends fresh(key);
    std::vector<std::string> records;
    for (const char* plain : {"a", "b", "c"}) records.push_back(fresh.response.channel.seal(plain));
    records.push_back(fresh.daemon.seal("d"));
    std::string stream;
    for (const int index : order) stream += records[index];
    return opened(fresh.daemon, stream);
  };
  EXPECT_EQ(fate_of({0, 1, 2}), "abc");
  EXPECT_EQ(fate_of({0, 1, 1}), "ab!");
  EXPECT_EQ(fate_of({0, 2, 1}), "a!");
  EXPECT_EQ(fate_of({3}), "!");
}

TEST_F(Sealed, AProofFitsOneKeyAndOneGreeting) {
  EXPECT_FALSE(ends.challenge.check(ends.response.proof, *new_key("ground", v1::Key::COMMAND)));
  EXPECT_FALSE(Challenge(30s).check(ends.response.proof, key));
  EXPECT_FALSE(respond(ends.challenge.greeting(), v1::Key()));
}

TEST_F(Sealed, AnOversizedRecordIsRefusedAtItsLength) {
  EXPECT_EQ(opened(ends.daemon, ends.response.channel.seal("a") + "\x04\x01"), "a!");
}

TEST_F(Sealed, AKeysFileIsPrivateAndNeverQuoted) {
  namespace fs = std::filesystem;
  const test::Scratch scratch;
  const std::string file = scratch / "ground.key";
  ASSERT_TRUE(write_key(file, key));
  EXPECT_EQ(fs::status(file).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_EQ(read_key(file)->secret(), key.secret());
  EXPECT_THAT(write_key(file, key).error().message, HasSubstr("exists"));

  const std::string whole = test::contents(file);
  for (const std::string& text : {key.secret(), "a" + key.secret() + ": 1", whole.substr(0, whole.size() - 2),
                                  whole.substr(0, whole.size() - 4) + "\"", "role: a" + key.secret()}) {
    testing::internal::CaptureStderr();
    const std::string message = read_key(scratch.write("ground.key", text)).error().message;
    EXPECT_THAT(message + testing::internal::GetCapturedStderr(), Not(HasSubstr(key.secret().substr(8, 12))));
  }
  EXPECT_THAT(read_key(key.secret()).error().message, Not(HasSubstr(key.secret())));
  fs::permissions(scratch.write("ground.key", whole), fs::perms::others_read, fs::perm_options::add);
  EXPECT_THAT(read_key(file).error().message, HasSubstr("chmod"));
}

TEST(Pacer, HoldsItsRateAndGivesBulkASixteenthOfAKeysShare) {
  Pacer pacer(1200);
  const std::vector<Pacer::Account> accounts = {{"key:a", false}, {"key:a", true}, {"key:b", false}};
  std::map<Pacer::Account, double> sent;
  const Pacer::Clock::time_point start(1h);
  for (auto now = start; now < start + 1000s; now = pacer.free_at()) {
    const Pacer::Account next = std::ranges::min(accounts, {}, [&](const auto& one) { return pacer.turn_of(one); });
    pacer.charge(next, pacer.portion(), now);
    sent[next] += static_cast<double>(pacer.portion());
  }
  EXPECT_NEAR(sent[accounts[0]] + sent[accounts[1]] + sent[accounts[2]], 1200 * 1000, 301);
  EXPECT_NEAR(sent[accounts[0]] + sent[accounts[1]], sent[accounts[2]], 301);
  EXPECT_NEAR(sent[accounts[0]] / sent[accounts[1]], 16, 0.2);
}

TEST(Pacer, OneKeysFloodOfQuestionsLeavesAnotherHalfForItsBulk) {
  Pacer pacer(1200);
  const std::vector<Pacer::Account> accounts = {{"key:flood", false}, {"key:ground", true}};
  int bulk = 0;
  for (int turn = 0; turn < 100; ++turn) {
    const Pacer::Account next = std::ranges::min(accounts, {}, [&](const auto& one) { return pacer.turn_of(one); });
    pacer.charge(next, 300, {});
    bulk += next.is_bulk ? 1 : 0;
  }
  EXPECT_EQ(bulk, 50);
}

TEST(Pacer, AnAnswerGoesAheadOfBulkThatHasBeenSending) {
  Pacer pacer(1200);
  for (int i = 0; i < 10; ++i) {
    pacer.charge({"key:a", true}, 300, {});
    EXPECT_LT(pacer.turn_of({"key:a", false}), pacer.turn_of({"key:a", true}));
  }
}

TEST(Utc, ReadsWhatItWritesAndNothingElse) {
  EXPECT_EQ(utc_text(4'102'444'800), "2100-01-01T00:00:00Z");
  EXPECT_EQ(parse_moment("2100-01-01T00:00:07Z", 0), 4'102'444'807);
  EXPECT_EQ(parse_moment("2100-01-01T00:01Z", 0), 4'102'444'860);
  EXPECT_EQ(parse_moment("+20m", 5), 1205);
  for (const char* text : {"", "+", "+5", "+-5s", "+5d", "2100-02-29T00:00Z", "2100-01-01T24:00Z", "2100-01-01 00:00Z",
                           "2100-01-01T00:00:00", "21x0-01-01T00:00:00Z", "-100-99-99T99:99:99Z"}) {
    EXPECT_FALSE(parse_moment(text, 0)) << text;
  }
}

}  // namespace
}  // namespace calibd::wire
