#include <future>
#include <random>

#include <fmt/format.h>

#include "daemon/service/config.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/translate.h"
#include "drivers/clock.h"
#include "test/support/robot_daemon.h"
#include "test/support/sensor_daemon.h"

// Captures of stills, and their lasers: on the simulated rover, served by other software, and on a GPIO line.

namespace calibd {
namespace {

using namespace std::chrono_literals;
using test::command, test::eventually, test::replaced;
using testing::AllOf, testing::ElementsAre, testing::HasSubstr;
using Ending = v1::CaptureStatus;

std::string rover() { return test::contents(CALIBD_SOURCE_DIR "/drivers/sim/rover.txtpb"); }
std::string knock() { return test::contents(CALIBD_SOURCE_DIR "/drivers/sim/knocked_rover.txtpb"); }

class Stills : public test::SensorDaemon {
 protected:
  v1::Recording capture(const std::string& options, int exit = 0) {
    test::Words words{"capture", "--stills"};
    std::istringstream stream(options);
    for (std::string word; stream >> word;) words.push_back(word);
    return ask<v1::Recording>(words, exit);
  }
  v1::LaserStatus laser() { return status().lasers(0); }
  std::string refusal(const std::string& text) {
    const auto answer = client->ask(command(text));
    return answer ? "it was not refused" : answer.error().message;
  }

  struct Still {
    v1::Frame header;
    std::string bytes;
  };
  /// Of all recordings, in order. It kills the daemon.
  std::vector<Still> stored() {
    const auto store = store_after_kill();
    std::vector<Still> stills;
    for (Query rows =
             store->database.query("SELECT header, data FROM frames JOIN frame_pieces ON frame = id ORDER BY id");
         rows.next();)
      stills.push_back({rows.message<v1::Frame>(0), std::string(rows.bytes(1))});
    return stills;
  }
};

TEST_F(Stills, ShowARoverHealthyAndThenItsKnock) {
  start(rover() + knock());
  const v1::Recording first = capture("--laser laser0 --stops 4");
  EXPECT_EQ(first.capture().ending(), Ending::LIMITS_MET) << first.capture().message();
  for (const auto& camera : first.cameras()) EXPECT_EQ(camera.with_stripe(), 4U);
  EXPECT_FALSE(laser().on());
  EXPECT_GT(laser().on_seconds(), 0);
  EXPECT_EQ(ask<v1::Calibration>({"solve", "laser-check", "stored:1"}).health(), v1::HEALTHY);

  capture("--laser laser0 --stops 4");
  const auto check = ask<v1::Calibration>({"solve", "laser-check", "stored:2"}, 3);
  EXPECT_EQ(check.health(), v1::DRIFTED);
  const auto truth = test::from_json<v1::Calibration>(test::run("calibd", {"--print-truth", scratch / "config"}).out);
  const Pose error = *wire::to_pose(check.transforms().at("T_right_left")) *
                     wire::to_pose(truth.transforms().at("T_right_left"))->inverse();
  EXPECT_LT(rotation_log(error.rotation).norm(), 0.08 * kDegree);
  EXPECT_THAT(truth.lasers().at("laser0").plane().plane(),
              testing::Pointwise(testing::DoubleNear(1e-6), {0.0, 0.96592583, 0.25881905, 0.17784185}));
}

TEST_F(Stills, OfAHurriedRoverAreOfNewScenesAndTheSameInEveryRun) {
  std::vector<std::vector<Still>> runs;
  for (int run = 0; run < 2; ++run) {
    start(rover());
    EXPECT_EQ(capture("--stops 2").cameras(1).with_pixels(), 2U);
    capture("--laser laser0");
    runs.push_back(stored());
  }
  ASSERT_EQ(runs[0].size(), 6U);
  EXPECT_TRUE(std::ranges::equal(runs[0], runs[1], {}, &Still::bytes, &Still::bytes));
  std::vector<std::uint8_t> last;
  for (std::size_t i = 0; i < 6; i += 2) {
    const auto& [header, bytes] = runs[0][i];
    EXPECT_EQ(header.time_ns(), runs[0][i + 1].header.time_ns());
    EXPECT_EQ(header.with_ambient(), i == 4);
    const auto all = wire::decode_pixels(header, {800, header.with_ambient() ? 1200 : 600}, bytes)->bytes;
    const std::vector<std::uint8_t> soil(all.end() - 80'000, all.end());
    double change = 0;
    for (std::size_t at = 0; at < last.size(); ++at) change += std::abs(soil[at] - last[at]) / 80'000.0;
    EXPECT_TRUE(last.empty() || change > 6) << change << ", where noise alone gives 2.3";
    last = soil;
  }
}

TEST_F(Stills, AreTakenOnceOfAVehicleThatStandsAndNeverOfOneThatDrives) {
  start(replaced(rover(), "stop_seconds: 3", "stop_seconds: 600"));
  const v1::Recording parked = capture("--laser laser0 --stops 3 --seconds 5");
  EXPECT_EQ(parked.capture().ending(), Ending::TIME_UP);
  EXPECT_THAT(parked.capture().message(), HasSubstr("after 1 of 3"));

  start(replaced(rover(), "stop_seconds: 3", "stop_seconds: 0.1"));
  EXPECT_EQ(capture("--laser laser0 --seconds 5").cameras(0).frames(), 0U);
  EXPECT_EQ(laser().on_seconds(), 0);
}

TEST_F(Stills, LeaveTheLaserOffWhenACameraIsLostInItsLight) {
  start(replaced(rover(), "serial: \"SIM-2\"", "serial: \"SIM-2\" stall_seconds: 0.5") +
        "simulated_faults { camera: 'right' vanishes_after_frames: 7 }");
  EXPECT_EQ(capture("--laser laser0", 1).capture().ending(), Ending::CAMERA_LOST);
  EXPECT_GT(laser().on_seconds(), 0);
  EXPECT_FALSE(laser().on());
}

TEST_F(Stills, AreSearchedForATargetThatIsNamed) {
  daemon.emplace(test::Words{"--config", CALIBD_SOURCE_DIR "/drivers/sim/astrobee.txtpb"});
  const v1::Recording recording = capture("--camera navcam --camera hazcam --target dock --seconds 5");
  EXPECT_EQ(recording.cameras(0).views(), 1U);
  EXPECT_EQ(recording.cameras(1).with_pixels(), 1U);
}

TEST_F(Stills, RefuseWhatCannotBeDone) {
  start(rover());
  EXPECT_THAT(refusal("start_capture { purpose: STILLS laser: 'red' }"), HasSubstr("choose among laser0"));
  EXPECT_THAT(refusal("start_capture { purpose: STILLS stops: 101 }"), HasSubstr("up to 100"));
  EXPECT_THAT(refusal("start_capture { purpose: STILLS target: 'wall' }"), HasSubstr("choose among board"));
  EXPECT_THAT(refusal("start_capture { purpose: STILLS cameras: ['left', 'left'] }"), HasSubstr("twice"));
  EXPECT_THAT(refusal("start_capture { laser: 'laser0' }"), HasSubstr("only a capture of stills"));
  EXPECT_THAT(refusal("serve_laser { laser: 'laser0' }"), HasSubstr("no requested laser"));
}

TEST(LaserConfig, NamesTheLineOfEachMistake) {
  const test::Scratch scratch;
  const std::string gpio = "gpio { chip: '/dev/gpiochip0' line: 3 }";
  const std::vector<std::array<std::string, 2>> mistakes = {
      {"lasers { name: 'a' }", "lasers: give it a `gpio`"},
      {"lasers { name: 'left' requested {} }", "lasers.name: another"},
      {"lasers { name: 'a b' requested {} }", "lasers.name: give one"},
      {"lasers { name: 'a' max_on_seconds: nan requested {} }", "lasers.max_on_seconds"},
      {"lasers { name: 'a' max_duty_share: 25 requested {} }", "lasers.max_duty_share"},
      {"lasers { name: 'a' max_duty_share: 0.01 settle_seconds: 1 requested {} }",
       "lasers.settle_seconds: the laser may be on for only 0.6 s"},
      {"lasers { name: 'a' requested { answer_seconds: 0 } }", "lasers.requested.answer_seconds"},
      {"lasers { name: 'a' gpio { chip: 'gpiochip0' } }", "lasers.gpio.chip"},
      {"lasers { name: 'a' " + gpio + " } lasers { name: 'b' " + gpio + " }", "lasers.gpio.line: another laser"},
      {"lasers { name: 'a' sim {} }", "lasers.sim: the rover carries one"},
      {"simulated_faults { camera: 'left' from_stop: 4000000000 }", "simulated_faults.from_stop"},
  };
  const auto line = std::ranges::count(rover(), '\n') + 1;
  for (const auto& [text, complaint] : mistakes) {
    const auto settings = read_config(scratch.write("config", rover() + text));
    ASSERT_FALSE(settings) << text;
    EXPECT_THAT(settings.error().message, HasSubstr(fmt::format("line {}: {}", line, complaint)));
  }
}

const std::string kFedCamera = "cameras { name: 'cam' width: 160 height: 120 stall_seconds: 600 fed {} }\n";
const std::string kLenient = "name: 'red' max_on_seconds: 30 max_duty_share: 1 ";

/// Feeds the camera at 20 Hz, with frames that are 0.3 s old. Each is painted by the time of its exposure.
class Feeder {
 public:
  using Painter = std::function<void(std::int64_t time_ns, GreyImage& image)>;
  Feeder(const test::Daemon& daemon, const Painter& paint)
      : thread_([paint, link = daemon.connect()](const std::stop_token& stop) mutable {
          for (; !stop.stop_requested(); std::this_thread::sleep_for(50ms)) {
            const std::int64_t time_ns = now_ns() - 300'000'000;
            GreyImage image = GreyImage::black({160, 120}, 8);
            if (paint) paint(time_ns, image);
            v1::Command push =
                command(fmt::format("push_frame {{ frame {{ camera: 'cam' time_ns: {} bits: 8 size: {} }} }}", time_ns,
                                    image.bytes.size()));
            push.mutable_push_frame()->set_data(image.bytes.data(), image.bytes.size());
            std::ignore = link.ask(push);
          }
        }) {}

 private:
  std::jthread thread_;
};

/// Serves the laser "red". `obey` says whether to confirm a request; at the first that it does not, the link is closed.
std::jthread serve(const test::Daemon& daemon, const std::function<bool(const v1::LaserSwitch&)>& obey) {
  std::promise<void> served;
  const std::future<void> ready = served.get_future();
  std::jthread thread([&daemon, obey, served = std::move(served)]() mutable {
    ctl::Client requests = daemon.connect(), answers = daemon.connect();
    std::ignore = requests.ask(command("serve_laser { laser: 'red' }"), [&](const v1::Answer& news) {
      if (!news.has_laser()) served.set_value();
      v1::Command done;
      *done.mutable_confirm_laser() = news.laser();
      return !news.has_laser() || (obey(news.laser()) && answers.ask(done));
    });
  });
  ready.wait();
  return thread;
}

TEST_F(Stills, UseOnlySettledLightAndDropAStopThatMoves) {
  constexpr std::int64_t kSettleNs = 200'000'000;
  start(kFedCamera + "lasers { " + kLenient + "settle_seconds: 0.2 requested { answer_seconds: 30 } }");
  std::mutex mutex;
  std::vector<std::int64_t> switches;  // On, off, on, off.
  const std::jthread server = serve(*daemon, [&](const v1::LaserSwitch& request) {
    const std::scoped_lock lock(mutex);
    EXPECT_EQ(request.max_on_seconds(), 30);
    if (request.on() == (switches.size() % 2 == 0)) switches.push_back(now_ns());
    return true;
  });
  // Row 60 is 100 while the light changes, and 250 once it is on. The first flash makes the vehicle move.
  const Feeder feeder(*daemon, [&](std::int64_t time_ns, GreyImage& image) {
    const std::scoped_lock lock(mutex);
    const auto before = std::ranges::upper_bound(switches, time_ns) - switches.begin();
    std::mt19937 scene(before == 0 ? 1 : 2);
    for (std::size_t i = 0; i < image.bytes.size(); i += 4) std::fill_n(&image.bytes[i], 4, 20 + scene() % 60);
    image.bytes[0] = before;
    const bool is_changing = before > 0 && time_ns < switches[before - 1] + kSettleNs;
    std::fill_n(&image.bytes[60 * 160], 160, is_changing ? 100 : before % 2 == 1 ? 250 : 0);
  });
  EXPECT_THAT(refusal("serve_laser { laser: 'red' }"), HasSubstr("another connection"));
  EXPECT_THAT(refusal("confirm_laser { laser: 'red' number: 99 }"), HasSubstr("not asked for"));
  EXPECT_EQ(capture("--laser red").capture().ending(), Ending::LIMITS_MET);

  const std::vector<Still> stills = stored();
  ASSERT_EQ(stills.size(), 1U);
  const auto bytes = wire::decode_pixels(stills[0].header, {160, 240}, stills[0].bytes)->bytes;
  EXPECT_THAT((std::array{bytes[60 * 160], bytes[180 * 160]}), ElementsAre(250, 0));
  EXPECT_THAT((std::array{bytes[0], bytes[120 * 160]}), ElementsAre(3, 2)) << "the switches before each image";
}

TEST_F(Stills, EndWhenNobodyServesTheLaserWhichCountsAsOnUntilItIsConfirmedOff) {
  start(kFedCamera + "lasers { " + kLenient + "requested { answer_seconds: 30 } }");
  const Feeder feeder(*daemon, {});
  EXPECT_THAT(capture("--laser red", 1).capture().message(), HasSubstr("red: no software serves it"));
  EXPECT_FALSE(laser().on());

  std::jthread server = serve(*daemon, [](const v1::LaserSwitch& request) { return !request.on(); });
  EXPECT_EQ(capture("--laser red", 1).capture().ending(), Ending::SENSOR_LOST);
  EXPECT_THAT(daemon->calibctl({"status"}).out, AllOf(HasSubstr("ON"), HasSubstr("cannot be switched off")));

  server = serve(*daemon, [](const v1::LaserSwitch& request) { return !request.on(); });
  EXPECT_TRUE(eventually([&] { return !laser().on(); }));
  EXPECT_EQ(daemon->stop(SIGTERM), 0);
}

#ifdef CALIBD_GPIO_STAND_IN
class GpioStills : public Stills {
 protected:
  void SetUp() override { ::setenv("LD_PRELOAD", CALIBD_GPIO_STAND_IN, 1); }
  ~GpioStills() override { ::unsetenv("LD_PRELOAD"); }

  void start_on(const std::string& chip, const std::string& line, const std::string& limits = kLenient) {
    start(kFedCamera +
          fmt::format("lasers {{ {} gpio {{ chip: '{}' {} }} }}", limits, scratch.write("chip", chip), line));
  }
  char level() const { return ("?" + test::contents(scratch / "chip.3")).back(); }
  /// The camera then falls silent, so the laser stays on.
  void light_up(char on) {
    const Feeder feeder(*daemon, {});
    ask<v1::CaptureStatus>({"capture", "--stills", "--laser", "red", "--detach"});
    ASSERT_TRUE(eventually([&] { return level() == on; }));
  }
};

TEST_F(GpioStills, AreOffAfterEveryEndOfACaptureOrOfTheDaemon) {
  start_on("gpio v2", "line: 3", kLenient + "settle_seconds: 0.5");
  EXPECT_EQ(level(), '0');
  light_up('1');
  ask<v1::Recording>({"stop"});
  EXPECT_EQ(level(), '0');

  light_up('1');
  EXPECT_THAT(test::run("calibd", {"--lasers-off", scratch / "config"}).err, HasSubstr("who holds it"));
  EXPECT_EQ(daemon->stop(SIGTERM), 0);
  EXPECT_EQ(level(), '0');

  for (const bool restarts : {false, true}) {
    daemon->start();
    light_up('1');
    daemon->stop(SIGKILL);
    EXPECT_EQ(level(), '1');
    if (restarts) daemon->start();
    if (!restarts) std::ignore = test::run("calibd", {"--lasers-off", scratch / "config"});
    EXPECT_EQ(level(), '0');
  }
}

TEST_F(GpioStills, AreCutShortOnAnOldKernelsActiveLowLine) {
  start_on("gpio v1", "line: 3 active_low: true", "name: 'red' max_on_seconds: 0.1");
  const Feeder feeder(*daemon, {});
  const v1::Recording recording = capture("--laser red", 1);
  EXPECT_THAT(recording.capture().message(), HasSubstr("switched off after 0.1 s"));
  EXPECT_EQ(recording.cameras(0).frames(), 0U);
  EXPECT_THAT(test::contents(scratch / "chip.3"), testing::MatchesRegex("1+01+"));
}

TEST_F(GpioStills, SayWhatIsWrongWithTheChipAndWaitForIt) {
  const auto comes_to = [&](const std::string& fault) {
    return eventually([&] { return fault.empty() ? laser().fault().empty() : laser().fault().contains(fault); });
  };
  start_on("gpio v2", "line: 8");
  EXPECT_TRUE(comes_to("has no line 8; give one below 8"));
  start_on("a text", "line: 3");
  EXPECT_TRUE(comes_to("is no GPIO chip"));
  scratch.write("chip", "gpio v2");
  EXPECT_TRUE(comes_to(""));
  EXPECT_EQ(level(), '0');
}
#endif

}  // namespace
}  // namespace calibd
