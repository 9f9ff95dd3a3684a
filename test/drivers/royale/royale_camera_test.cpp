#include "drivers/royale/royale_camera.h"

#include <cstring>
#include <filesystem>
#include <fstream>
#include <thread>

#include <dlfcn.h>
#include <gmock/gmock.h>

#include "drivers/royale/inbox.h"

namespace calibd::royale {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

class Royale : public testing::Test {
 protected:
  void TearDown() override {
    for (const std::string& name : steered_) ::unsetenv(name.c_str());
    std::filesystem::remove(file);
    void* library = ::dlopen(CALIBD_ROYALE_STAND_IN, RTLD_NOW | RTLD_NODELETE);
    ASSERT_NE(library, nullptr);
    for (const char* count : {"stand_in_breaches", "stand_in_loans"}) {
      EXPECT_EQ(reinterpret_cast<int (*)()>(::dlsym(library, count))(), 0) << count;
    }
    ::dlclose(library);
  }

  void steer(const std::string& name, const std::string& value) {
    ::setenv(steered_.emplace_back("ROYALE_STAND_IN_" + name).c_str(), value.c_str(), 1);
  }

  static Result<std::unique_ptr<Camera>> try_opening(Settings settings = {}, const std::stop_token& stop = {}) {
    settings.library = CALIBD_ROYALE_STAND_IN;
    if (settings.use_case.empty()) settings.use_case = "MODE_5_45FPS_500";
    return open(settings, stop);
  }

  static std::unique_ptr<Camera> opened(const Settings& settings = {}) {
    auto camera = try_opening(settings);
    if (!camera) throw std::runtime_error(camera.error().message);
    return std::move(*camera);
  }

  static CameraFrame frame_of(Camera& camera) {
    auto next = camera.next_frame(60s);
    if (!next) throw std::runtime_error(next.error().message);
    std::optional<CameraFrame> frame = std::move(*next);
    if (!frame) throw std::runtime_error("no frame");
    return *frame;
  }

  static std::string failure_of(Camera& camera) {
    for (int i = 0; i < 3000; ++i) {
      if (const auto frame = camera.next_frame(20ms); !frame) return frame.error().message;
    }
    return "it never failed";
  }

  static int pixel(const GreyImage& image, std::size_t index) {
    std::uint16_t value = 0;
    std::memcpy(&value, &image.bytes.at(2 * index), 2);
    return value;
  }

  const std::string file = testing::TempDir() + "calibd-royale-" + std::to_string(::getpid());

 private:
  std::vector<std::string> steered_;
};

TEST_F(Royale, GivesAmplitudeDepthAndConfidenceOnTheOneClock) {
  const std::int64_t before = now_ns();
  const auto camera = opened();
  const CameraFrame frame = frame_of(*camera);
  EXPECT_GT(frame.time_ns, before - 1'000'000'000);
  EXPECT_LT(frame.time_ns, now_ns() + 1'000'000'000);
  EXPECT_GT(frame_of(*camera).time_ns, frame.time_ns);
  EXPECT_EQ(frame.image.resolution, (Resolution{224, 171}));
  EXPECT_EQ(pixel(frame.image, 38303), 38303);
  EXPECT_DOUBLE_EQ(frame.exposure_seconds, 500e-6);

  const DepthImage depth = frame.depth.value_or(DepthImage{});
  EXPECT_DOUBLE_EQ(pixel(depth.depth, 38303) * depth.unit, 1.25);
  EXPECT_EQ(depth.confidence.bytes.at(38303), 200);
  for (const int i : {0, 1, 2}) EXPECT_EQ(pixel(depth.depth, i) + depth.confidence.bytes.at(i), 0);
}

TEST_F(Royale, TellsItsIdentityAndItsFactoryLensInOpenCvsOrder) {
  {
    const auto camera = open({.library = CALIBD_ROYALE_STAND_IN}, {});
    const Identity identity = (*camera)->identity();
    EXPECT_EQ(identity.model + " " + identity.serial + " " + identity.mode,
              "PICOFLEXX 0005-1207-0034-0713 MODE_9_5FPS_2000, 5 Hz");
    const FactoryLens lens = (*camera)->factory_lens().value_or(FactoryLens{});
    EXPECT_THAT(lens.intrinsics, ElementsAre(210, 211, 111.5, 85.25));
    EXPECT_THAT(lens.distortion, ElementsAre(0.125, -0.25, 0.001F, -0.002F, 0.0625));
  }
  steer("FAULT", "lens");
  EXPECT_FALSE(opened()->factory_lens());
}

TEST_F(Royale, ShowsTheAmplitudesOfAFile) {
  std::ofstream(file) << std::string(2 * 224 * 171, '\3');
  steer("AMPLITUDE", file);
  EXPECT_EQ(pixel(frame_of(*opened()).image, 500), 0x0303);
}

TEST_F(Royale, KeepsCamerasApartThatAreUsedFromManyThreads) {
  steer("SERIALS", "a,b,c,d");
  std::vector<std::jthread> threads;
  for (const std::string serial : {"a", "b", "c", "d"}) {
    threads.emplace_back([serial] {
      for (int round = 0; round < 3; ++round) {
        const auto camera = opened({.serial = serial});
        for (int i = 0; i < 3; ++i) EXPECT_EQ(pixel(frame_of(*camera).image, 0), serial[0]);
        EXPECT_EQ(attached_cameras(CALIBD_ROYALE_STAND_IN)->size(), 4U);
      }
    });
  }
}

TEST_F(Royale, RefusesMoreCamerasThanItHasCallbacksFor) {
  steer("SERIALS", "0,1,2,3,4,5,6,7,8");
  std::vector<std::unique_ptr<Camera>> cameras;
  for (int i = 0; i < 8; ++i) cameras.push_back(opened({.serial = std::to_string(i), .use_case = "MODE_9_5FPS_2000"}));
  EXPECT_THAT(try_opening({.serial = "8"}).error().message, HasSubstr("8 Royale cameras are open"));
  cameras[3].reset();
  EXPECT_EQ(pixel(frame_of(*opened({.serial = "8"})).image, 0), '8');
}

TEST_F(Royale, NamesTheCamerasAndUseCasesThatThereAre) {
  steer("SERIALS", "a,b");
  const auto first = opened({.serial = "a"});
  EXPECT_THAT(try_opening().error().message, HasSubstr("Set serial to one of a, b"));
  EXPECT_THAT(try_opening({.serial = "c"}).error().message, HasSubstr("no camera c, only a, b"));
  EXPECT_EQ(try_opening({.serial = "a"}).error().fault, Fault::kBusy);
  EXPECT_THAT(try_opening({.serial = "b", .use_case = "fast"}).error().message, HasSubstr("MODE_9_25FPS_450"));
  EXPECT_THAT(try_opening({.serial = "b", .use_case = "MODE_MIXED_30_5"}).error().message, HasSubstr("two streams"));
  const auto attached = attached_cameras(CALIBD_ROYALE_STAND_IN);
  ASSERT_EQ(attached->size(), 2U);
  for (const AttachedDevice& camera : *attached) {
    EXPECT_EQ(camera.resolution, (Resolution{224, 171}));
    EXPECT_THAT(camera.offers, testing::Contains("MODE_9_5FPS_2000"));
  }
}

TEST_F(Royale, SetsTheExposureAlsoIfTheCameraIsBusyAtFirst) {
  steer("BUSY", "4");
  EXPECT_DOUBLE_EQ(frame_of(*opened({.exposure_seconds = 250e-6})).exposure_seconds, 250e-6);
  for (const double seconds : {501e-6, -1.0, 1e300, std::nan("")}) {
    EXPECT_THAT(try_opening({.exposure_seconds = seconds}).error().message, HasSubstr("allows 1e-06 to 0.0005"));
  }
  steer("BUSY", "5");
  EXPECT_THAT(try_opening({.exposure_seconds = 250e-6}).error().message, HasSubstr("device is busy (4100)"));
}

TEST_F(Royale, CanBeStoppedWhileItWaitsForABusyCamera) {
  steer("BUSY", "100");
  std::stop_source stop;
  const std::jthread stopper([&] {
    std::this_thread::sleep_for(30ms);
    stop.request_stop();
  });
  Fault fault = Fault::kBusy;
  while (fault == Fault::kBusy) fault = try_opening({.exposure_seconds = 250e-6}, stop.get_token()).error().fault;
  EXPECT_EQ(fault, Fault::kCancelled);
}

TEST_F(Royale, RefusesALibraryThatItDoesNotKnow) {
  EXPECT_EQ(attached_cameras("/no/such/libroyaleCAPI.so").error().fault, Fault::kNotFound);
  EXPECT_THAT(open({.library = "libm.so.6"}, {}).error().message, HasSubstr("not Royale's C interface"));
  for (const char* version : {"2.3.0", "4.24.0"}) {
    steer("VERSION", version);
    EXPECT_THAT(try_opening().error().message, HasSubstr(std::string("is Royale ") + version));
  }
}

TEST_F(Royale, FailsWhenUnpluggedAndOpensAgainAfterwards) {
  steer("UNPLUGGED", file);
  auto camera = opened();
  std::ofstream(file) << "";
  EXPECT_THAT(failure_of(*camera), AllOf(HasSubstr("0005-1207-0034-0713"), HasSubstr("disconnected")));
  camera.reset();
  EXPECT_THAT(try_opening().error().message, HasSubstr("finds no camera"));
  std::filesystem::remove(file);
  EXPECT_EQ(pixel(frame_of(*opened()).image, 7), 7);
}

TEST_F(Royale, ReportsFaults) {
  for (const auto& [fault, words] :
       {std::pair{"heat", "over temperature"}, {"vanish", "disconnected"}, {"stamps", "not stamped"}}) {
    steer("FAULT", fault);
    EXPECT_THAT(failure_of(*opened()), HasSubstr(words));
  }
  steer("FAULT", "initialise");
  EXPECT_THAT(try_opening().error().message, HasSubstr("no calibration data (5009)"));
  EXPECT_THAT(attached_cameras(CALIBD_ROYALE_STAND_IN)->at(0).problem, HasSubstr("5009"));

  steer("FAULT", "short");
  const auto camera = opened();
  frame_of(*camera);
  EXPECT_GE(camera->losses().damaged, 1U);
}

TEST(RoyaleInbox, CountsWhatIsMissingAndKeepsTheNewestThroughAJumpOfTheDate) {
  const auto inbox = Inbox::claim(10);
  const DepthPoint point{0, 0, 1, 0, 5, 255};
  for (const std::int64_t tenth : {10, 11, 14, 15, 15, 16, 17}) {
    const std::int64_t taken = tenth * 100'000'000, lead = tenth < 16 ? 9'000'000'000'000 : 4'000'000'000'000;
    const DepthData data{1, (taken + lead) / 1000, 0, 1, 1, nullptr, 0, &point, 1};
    inbox->receive(&data, {taken + 30'000'000, taken + 30'000'000 + lead});
  }
  for (const std::int64_t tenth : {14, 15, 16, 17}) {
    EXPECT_EQ(inbox->next_frame(0ms)->value_or(CameraFrame{}).time_ns, tenth * 100'000'000);
  }
  EXPECT_EQ(inbox->losses().missed, 4U);  // Two never came, and two were not taken in time.
  EXPECT_EQ(inbox->losses().damaged, 1U);
}

}  // namespace
}  // namespace calibd::royale
