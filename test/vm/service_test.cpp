#include <csignal>
#include <fstream>

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "test/vm/guest.h"

// The installed units, under a real systemd.

namespace calibd {
namespace {

using test::shell, test::eventually;
using testing::AllOf, testing::HasSubstr;

std::string property(const std::string& name) { return shell("systemctl show calibd.service -P " + name); }
std::string calibctl(const std::string& words) { return shell("calibctl --socket /run/calibd/calibd.sock " + words); }
std::string journal(const std::string& match) { return shell("journalctl --sync; journalctl -o cat " + match); }

class Service : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    shell("mkdir -p /run/systemd/system/calibd.service.d");
    std::ofstream("/run/systemd/system/calibd.service.d/impatient.conf") << "[Service]\nWatchdogSec=8\n";
    shell("systemd-sysusers; systemctl daemon-reload");
  }
  void SetUp() override { shell("systemctl start calibd.socket"); }
  void TearDown() override {
    if (HasFailure()) fmt::print("{}\n", journal("-u calibd.service"));
    shell("systemctl stop calibd.socket calibd.service");
  }

  static void configure(const std::string& text) {
    std::ofstream(shell("systemctl cat calibd.service | sed -n 's/^ExecStart=.* --config //p'")) << text;
  }
  static bool is_restarted(const std::string& process) {
    return property("ActiveState") == "active" && property("MainPID") != process;
  }
};

TEST_F(Service, StartsOnItsSocketAsItsOwnUserAndCalibratesInItsSandbox) {
  EXPECT_EQ(property("ActiveState"), "inactive");
  EXPECT_THAT(calibctl("status"), HasSubstr("calibd"));
  EXPECT_EQ(property("ActiveState"), "active");
  EXPECT_EQ(shell("stat -c %U /proc/" + property("MainPID")), "calibd");
  EXPECT_EQ(shell("stat -c '%a %G' /run/calibd/calibd.sock"), "660 calibd");
  EXPECT_THAT(calibctl("solve cameras " + test::rendered_views() + " --camera cam0 --model pinhole-radtan"),
              HasSubstr("ACCEPTED"));
  calibctl("activate 1");
  shell("setpriv --reuid=nobody --regid=calibd --clear-groups test -r /var/lib/calibd/active.binpb");
  EXPECT_THAT(
      shell("! setpriv --reuid=nobody --regid=nogroup --clear-groups calibctl --socket /run/calibd/calibd.sock status"),
      HasSubstr("Permission denied"));
  EXPECT_EQ(journal("CALIBD_EVENT=job_done CALIBD_JOB=1 PRIORITY=6"), "job 1 is done: accepted");

  // In mid-job. The socket outlasts the daemon, and starts the next.
  for (int i = 0; i < 4; ++i) calibctl("solve cameras stored:1 --target-shape free --detach");
  EXPECT_THAT(calibctl("jobs"), HasSubstr("running"));
  shell("systemctl stop calibd.service");
  EXPECT_EQ(property("Result"), "success");
  EXPECT_THAT(calibctl("jobs"), HasSubstr("interrupted"));
  shell("systemctl stop calibd.socket; rm -r /var/lib/calibd");
}

TEST_F(Service, TakesCommandsOverTcpOnceItMayUseTheNetwork) {
  shell(
      "ip link set lo up; calibctl keygen --role command /run/ground.key; chgrp calibd /run/ground.key; chmod 640 "
      "/run/ground.key");
  configure("link { tcp: '127.0.0.1:7420' key_files: '/run/ground.key' }");
  std::ofstream("/run/systemd/system/calibd.service.d/tcp.conf")
      << "[Service]\nRestrictAddressFamilies=AF_INET AF_INET6\nIPAddressAllow=127.0.0.1\n";
  shell("systemctl daemon-reload; systemctl start calibd.service");
  EXPECT_THAT(shell("calibctl --socket tcp://127.0.0.1:7420 --key /run/ground.key keys"), HasSubstr("ground"));
  shell("rm /run/systemd/system/calibd.service.d/tcp.conf; systemctl daemon-reload");
  configure("");
}

TEST_F(Service, ReachesItsCamerasFromItsSandbox) {
  configure(
      "cameras { name: 'v' width: 320 height: 180 stall_seconds: 60 v4l2 { device: '/dev/video10' } }\n"
      "cameras { name: 'l' width: 324 height: 240 stall_seconds: 60 libcamera { id: 'platform/vimc.0 Sensor B' } }");
  calibctl("status");
  // They are plugged in after it has started.
  shell("modprobe vivid node_types=1 vid_cap_nr=10; modprobe vimc; udevadm settle");
  EXPECT_THAT(calibctl("snapshot v --save /tmp/v.png"), AllOf(HasSubstr("vivid"), HasSubstr("320x180")));
  EXPECT_THAT(calibctl("snapshot l --save /tmp/l.png"), HasSubstr("324x240"));
  shell("modprobe -r vivid vimc");
  configure("");
}

TEST_F(Service, IsRestartedByTheWatchdogOnlyWhenItHangs) {
  calibctl("status");
  std::string process = property("MainPID");
  ::sleep(20);
  ASSERT_EQ(property("MainPID"), process);

  // Only the thread of the link is held, so the one that feeds the watchdog must notice that by itself.
  const pid_t link = std::stoi(process);
  ASSERT_EQ(::ptrace(PTRACE_SEIZE, link, nullptr, nullptr), 0);
  ASSERT_EQ(::ptrace(PTRACE_INTERRUPT, link, nullptr, nullptr), 0);
  EXPECT_TRUE(eventually([&] {
    ::waitpid(link, nullptr, WNOHANG | __WALL);
    return is_restarted(process);
  }));
  EXPECT_THAT(journal("CALIBD_EVENT=hang"), HasSubstr("the link does not answer"));
  EXPECT_THAT(journal("-u calibd.service"), HasSubstr("Watchdog timeout"));

  process = property("MainPID");
  ::kill(std::stoi(process), SIGSTOP);
  EXPECT_TRUE(eventually([&] { return is_restarted(process); }));
  EXPECT_THAT(calibctl("status"), HasSubstr("calibd"));
}

}  // namespace
}  // namespace calibd
