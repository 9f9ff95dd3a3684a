#include <csignal>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "daemon/store/database.h"
#include "daemon/wire/unix_socket.h"
#include "drivers/sim/renderer.h"
#include "test/support/processes.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

using test::command;
using testing::HasSubstr;

constexpr const char* kBegin =
    "begin_recording { target { checkerboard { cols: 9 rows: 6 col_spacing: 0.04 row_spacing: 0.04 } } "
    "cameras { name: 'cam0' width: 320 height: 240 } }";

class Protocol : public testing::Test {
 protected:
  v1::Answer done(const v1::Command& sent) {
    auto answer = daemon.connect().ask(sent);
    EXPECT_TRUE(answer) << answer.error().message;
    return answer ? *answer : v1::Answer{};
  }
  v1::Answer done(const std::string& text) { return done(command(text)); }
  std::string failure(const std::string& text) {
    const auto answer = daemon.connect().ask(command(text));
    return answer ? "it was done" : answer.error().message;
  }
  v1::Status status() { return done("get_status {}").status(); }
  void crash() {
    daemon.stop(SIGKILL);
    daemon.start();
  }

  /// As the next recording.
  void upload(int views) {
    const test::Scratch scratch;
    const test::Simulation simulation{.views = views};
    ASSERT_EQ(daemon.calibctl({"upload", scratch.write_recording("r", simulation.target, simulation.record(1))}).exit,
              0);
  }
  /// Queues a job, and hangs up at its first answer of that stage.
  void solve_until(v1::Answer::Stage stage, const std::string& text = "solve { recording: 1 cameras {} }") {
    ASSERT_TRUE(daemon.connect().ask(command(text), [&](const v1::Answer& news) { return news.stage() != stage; }));
  }

  /// Sends bytes, closes the sending half, and returns every answer.
  std::vector<v1::Answer> exchange(const std::string& bytes) {
    const Descriptor socket = std::move(*wire::connect_to(daemon.socket()));
    ::send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    ::shutdown(socket.get(), SHUT_WR);
    wire::FrameReader reader;
    std::string buffer(4096, '\0');
    for (ssize_t count = 0; (count = ::recv(socket.get(), buffer.data(), buffer.size(), 0)) > 0;)
      reader.append(buffer.substr(0, count));
    std::vector<v1::Answer> answers;
    while (const auto message = *reader.next()) answers.emplace_back().ParseFromString(*message);
    return answers;
  }

  test::Daemon daemon;
};

TEST_F(Protocol, AnswersAJobInStages) {
  upload(10);
  const auto answers = exchange(wire::framed(command("id: 'j' solve { recording: 1 cameras {} }")));
  ASSERT_GE(answers.size(), 3);
  EXPECT_EQ(answers.front().stage(), v1::Answer::ACCEPTED);
  for (std::size_t i = 1; i + 1 < answers.size(); ++i) {
    EXPECT_EQ(answers[i].stage(), v1::Answer::PROGRESS);
    EXPECT_GE(answers[i].progress().share(), answers[i - 1].progress().share());
  }
  EXPECT_EQ(answers.back().stage(), v1::Answer::DONE);
  EXPECT_EQ(answers.back().command_id(), "j");
  EXPECT_TRUE(answers.back().calibration().accepted());
}

TEST_F(Protocol, ARepeatGetsTheStoredOutcomeEvenAfterACrash) {
  upload(10);
  const std::vector<std::string> commands = {"id: 'a' solve { recording: 1 cameras {} }",
                                             "id: 'b' solve { recording: 1 cameras { models: 'pinhole-radtan5' } }",
                                             "id: 'c' activate { calibration: 1 }",
                                             "id: 'd' activate { calibration: 2 }", "id: 'e' rollback {}"};
  EXPECT_THAT(failure("id: 'early' activate { calibration: 2 }"), HasSubstr("no calibration 2"));
  std::vector<std::string> outcomes;
  for (const std::string& text : commands) outcomes.push_back(wire::canonical_bytes(done(text)));
  crash();
  for (std::size_t i = 0; i < commands.size(); ++i)
    EXPECT_EQ(wire::canonical_bytes(done(commands[i])), outcomes[i]) << commands[i];
  EXPECT_THAT(failure("id: 'early' activate { calibration: 2 }"), HasSubstr("no calibration 2"));
  EXPECT_THAT(failure("id: 'c' activate { calibration: 2 }"), HasSubstr("belongs to another command"));
  EXPECT_EQ(status().calibrations(), 2);
  EXPECT_EQ(status().active_calibration(), 1);

  v1::Snapshot published;
  ASSERT_TRUE(published.ParseFromString(test::contents(daemon.store() + "/active.binpb")));
  EXPECT_EQ(published.calibration(), 1);
}

TEST_F(Protocol, AFrameGoesOnFromWhereACrashLeftIt) {
  sim::Random random(1);
  const GreyImage image = sim::Renderer(test::make_lens("pinhole-radtan", {320, 240}, {300, 300, 160, 120}), {})
                              .render({9, 6, 0.04, 0.04}, {rotation_exp({0.2, 0.1, 0}), {-0.16, -0.1, 0.7}}, random);
  const auto piece = [&](std::size_t from, std::size_t to) {
    v1::Command put = command(
        fmt::format("put_frame {{ recording: 1 frame {{ camera: 'cam0' bits: 8 size: 76800 }} offset: {} }}", from));
    put.mutable_put_frame()->set_data(image.bytes.data() + from, to - from);
    return put;
  };
  done(kBegin);
  done(piece(0, 30'000));
  crash();
  EXPECT_EQ(done(piece(0, 0)).received(), 30'000);
  EXPECT_THAT(daemon.connect().ask(piece(40'000, 50'000)).error().message, HasSubstr("30000 of its 76800"));
  EXPECT_THAT(failure("finish_recording { recording: 1 }"), HasSubstr("send the rest"));
  EXPECT_THAT(failure("solve { recording: 1 cameras {} }"), HasSubstr("still open"));
  done(piece(30'000, 76'800));
  crash();
  EXPECT_EQ(done("finish_recording { recording: 1 }").recording().cameras(0).views(), 1);
  EXPECT_THAT(daemon.connect().ask(piece(0, 1)).error().message, HasSubstr("is finished"));
}

TEST_F(Protocol, AFrameThatDoesNotDecodeIsAWarning) {
  done(kBegin);
  done(
      "put_frame { recording: 1 frame { camera: 'cam0' name: 'x.png' bits: 8 encoding: ROW_DELTA_ZSTD size: 4 } data: "
      "'junk' }");
  EXPECT_THAT(done("finish_recording { recording: 1 }").recording().warnings(),
              testing::ElementsAre(HasSubstr("cam0, x.png")));
}

TEST_F(Protocol, BadObservationsAreRefusedWithAllThatCameWithThem) {
  done(kBegin);
  const auto put = [&](const char* second) {
    return failure(fmt::format(
        "put_observations {{ recording: 1 observations {{ camera: 'cam0' time_ns: 1 }} observations {{ {} }} }}",
        second));
  };
  EXPECT_THAT(put("camera: 'cam0' point_ids: 0 u: nan v: 1"), HasSubstr("no pixel"));
  EXPECT_THAT(put("camera: 'cam0' point_ids: 54 u: 1 v: 1"), HasSubstr("no point 54"));
  EXPECT_THAT(put("camera: 'cam0' point_ids: [1, 1] u: [1, 2] v: [1, 2]"), HasSubstr("twice"));
  EXPECT_THAT(put("camera: 'cam0' point_ids: 0 u: 1"), HasSubstr("differ in length"));
  EXPECT_THAT(put("camera: 'cam7'"), HasSubstr("no camera \"cam7\""));
  EXPECT_THAT(put("camera: 'cam0' time_ns: 1"), HasSubstr("already has a view 1"));
  EXPECT_EQ(done("list_recordings {}").recordings().recordings(0).cameras(0).frames(), 0);
}

TEST_F(Protocol, BadHeadersAreRefused) {
  const auto begin = [&](const char* cameras) {
    return failure(fmt::format(
        "begin_recording {{ target {{ checkerboard {{ cols: 9 rows: 6 col_spacing: 1 row_spacing: 1 }} }} {} }}",
        cameras));
  };
  EXPECT_THAT(failure("begin_recording {}"), HasSubstr("no target"));
  EXPECT_THAT(begin(""), HasSubstr("0 cameras"));
  EXPECT_THAT(begin("cameras { name: '../x' width: 99 height: 99 }"), HasSubstr("letters and digits"));
  EXPECT_THAT(begin("cameras { name: 'a' width: 4000000000 height: 4000000000 }"), HasSubstr("limit"));
  EXPECT_EQ(status().recordings(), 0);
}

TEST_F(Protocol, AJobOutlivesItsConnection) {
  upload(100);
  solve_until(v1::Answer::ACCEPTED);
  EXPECT_EQ(done("watch_job { job: 1 }").calibration().id(), 1);
  EXPECT_THAT(failure("delete_recording { recording: 1 }"), HasSubstr("input of calibration 1"));
  EXPECT_THAT(failure("cancel_job { job: 1 }"), HasSubstr("already ended"));
}

TEST_F(Protocol, CancelledJobsLeaveNoCandidate) {
  upload(3000);
  solve_until(v1::Answer::PROGRESS);
  solve_until(v1::Answer::ACCEPTED);
  EXPECT_EQ(status().running_job().id(), 1);
  EXPECT_THAT(failure("delete_recording { recording: 1 }"), HasSubstr("needs recording 1"));
  for (const char* job : {"2", "1"}) {
    EXPECT_EQ(daemon.calibctl({"cancel", job}).exit, 0);
    EXPECT_THAT(failure(fmt::format("watch_job {{ job: {} }}", job)), HasSubstr("was cancelled"));
  }
  EXPECT_EQ(done("fetch_telemetry { after_event: 2 }").telemetry().events().at(0).code(), "job_cancelled");
  upload(10);
  EXPECT_EQ(done("solve { recording: 2 cameras {} }").calibration().id(), 1);
}

TEST_F(Protocol, AStopInterruptsTheRunningJobAndKeepsTheQueuedOne) {
  upload(3000);
  upload(10);
  for (const int signal : {SIGKILL, SIGTERM}) {
    const int first = signal == SIGKILL ? 1 : 3;
    solve_until(v1::Answer::PROGRESS);
    solve_until(v1::Answer::ACCEPTED, "solve { recording: 2 cameras {} }");
    EXPECT_EQ(daemon.stop(signal), signal == SIGKILL ? -1 : 0);
    daemon.start();
    EXPECT_THAT(failure(fmt::format("watch_job {{ job: {} }}", first)), HasSubstr("interrupted"));
    EXPECT_TRUE(done(fmt::format("watch_job {{ job: {} }}", first + 1)).calibration().accepted());
    EXPECT_THAT(daemon.calibctl({"history", "--events"}).out, HasSubstr(fmt::format("job_interrupted: job {}", first)));
  }
}

TEST_F(Protocol, ADiskThatTakesNoMoreIsReportedAndLosesNothing) {
  upload(10);
  done("solve { recording: 1 cameras {} }");
  rlimit before{}, full{};
  ASSERT_EQ(::prlimit(daemon.process(), RLIMIT_FSIZE, nullptr, &before), 0);
  full.rlim_max = before.rlim_max;
  ASSERT_EQ(::prlimit(daemon.process(), RLIMIT_FSIZE, &full, nullptr), 0);
  EXPECT_THAT(failure("id: 'x' activate { calibration: 1 }"), HasSubstr("the store failed"));
  EXPECT_EQ(status().active_calibration(), 0);
  ASSERT_EQ(::prlimit(daemon.process(), RLIMIT_FSIZE, &before, nullptr), 0);
  EXPECT_EQ(done("id: 'x' activate { calibration: 1 }").active().snapshot().calibration(), 1);
}

TEST_F(Protocol, WhatIsNoCommandGetsAReasonAndHarmsNobody) {
  const auto reason = [&](const std::string& bytes) { return exchange(bytes).at(0).failure().message(); };
  EXPECT_THAT(reason("\xff\xff\xff\xff"), HasSubstr("past the limit of 1048576"));
  EXPECT_THAT(reason(std::string("\0\0\0\2\xff\xff", 6)), HasSubstr("not a calibd.v1.Command"));
  EXPECT_THAT(reason(wire::framed(command("get_status {}"))), HasSubstr("no usable id"));
  EXPECT_THAT(reason(wire::framed(command("id: 'x'"))), HasSubstr("empty"));
  EXPECT_THAT(reason(std::string("\0\0\0\x08\x0a\x01x\xb2\x02\x02\x48\x01", 12)),
              HasSubstr("does not know"));  // rollback { 9: 1 }
  EXPECT_TRUE(exchange(std::string("\0\0\1\0half", 8)).empty());
  EXPECT_EQ(status().recordings(), 0);
}

TEST_F(Protocol, PipelinedCommandsAreAllAnsweredInOrderAndAStalledClientDelaysNobody) {
  std::string commands;
  for (int i = 0; i < 500; ++i) commands += wire::framed(command(fmt::format("id: '{}' get_status {{}}", i)));
  const Descriptor stalled = std::move(*wire::connect_to(daemon.socket()));
  for (int i = 0; i < 100; ++i) ::send(stalled.get(), commands.data(), commands.size(), MSG_DONTWAIT | MSG_NOSIGNAL);

  const auto answers = exchange(commands);
  ASSERT_EQ(answers.size(), 500);
  for (int i = 0; i < 500; ++i) EXPECT_EQ(answers[i].command_id(), std::to_string(i));
}

TEST_F(Protocol, ListsComeWholeInPages) {
  ctl::Client client = daemon.connect();
  for (int i = 0; i < 205; ++i) ASSERT_TRUE(client.ask(command(kBegin)));
  EXPECT_EQ(done("list_recordings {}").recordings().recordings_size(), 200);
  EXPECT_EQ(test::from_json<v1::RecordingList>(daemon.calibctl({"recordings", "--json"}).out).recordings_size(), 205);
}

TEST_F(Protocol, ASecondDaemonTakesNeitherTheStoreNorTheSocketNorAFile) {
  const test::Scratch scratch;
  const auto start = [](const std::string& store, const std::string& socket) {
    return test::run("calibd", {"--store", store, "--socket", socket}).err;
  };
  EXPECT_THAT(start(daemon.store(), scratch / "socket"), HasSubstr("another calibd"));
  EXPECT_THAT(start(scratch / "store", daemon.socket()), HasSubstr("a daemon is listening"));
  EXPECT_THAT(start(scratch / "store", scratch.write("notes", "mine")), HasSubstr("not a socket"));
  EXPECT_EQ(test::contents(scratch / "notes"), "mine");
  EXPECT_EQ(status().recordings(), 0);
}

TEST_F(Protocol, OpensAStoreOfFormatOneWhole) {
  daemon.stop(SIGTERM);
  std::filesystem::remove_all(daemon.store());
  std::filesystem::create_directory(daemon.store());
  Database(daemon.store() + "/store.sqlite")
      .run_script(test::contents(CALIBD_SOURCE_DIR "/test/daemon/store/format_1.sql").c_str());
  daemon.start();

  const v1::RecordingList list = done("list_recordings {}").recordings();
  EXPECT_EQ(list.recordings(0).cameras(0).views(), 8U);
  EXPECT_EQ(list.recordings(1).cameras(0).with_pixels(), 1U);
  const v1::CameraEstimate stored = done("get_active {}").active().snapshot().entries(0).part().lens();
  EXPECT_NEAR(stored.intrinsics(0), 500, 1);
  EXPECT_EQ(done("id: 'first' activate { calibration: 1 }").active().history_size(), 1);
  const v1::Calibration again =
      done("solve { recording: 1 cameras { models: 'pinhole-radtan' target_shape: RIGID } }").calibration();
  EXPECT_EQ(again.id(), 2U);
  EXPECT_NEAR(again.cameras().at("cam0").intrinsics(0), stored.intrinsics(0), 0.01);
}

}  // namespace
}  // namespace calibd
