#include "drivers/royale/royale_camera.h"

#include <algorithm>
#include <thread>

#include <fmt/format.h>

#include "drivers/royale/device.h"
#include "drivers/royale/inbox.h"

namespace calibd::royale {
namespace {

using namespace std::chrono_literals;

constexpr int kBusyAttempts = 5;

Result<std::string> choose_serial(const Library& library, const std::string& wanted) {
  const auto serials = Device::list(library);
  if (!serials) return serials.error();
  if (serials->empty()) {
    return not_found(
        fmt::format("Royale finds no camera{}{}. Check the cable and the udev rule for USB 1c28:c012, and "
                    "stop other programs that use Royale: two cannot share it.",
                    wanted.empty() ? "" : ", so not ", wanted));
  }
  if (wanted.empty() && serials->size() == 1) return serials->front();
  if (std::ranges::count(*serials, wanted) > 0) return wanted;
  const std::string found = fmt::to_string(fmt::join(*serials, ", "));
  if (wanted.empty()) return bad_input(fmt::format("Royale finds several cameras. Set serial to one of {}.", found));
  return not_found(fmt::format("Royale finds no camera {}, only {}. Plug it in, or correct serial.", wanted, found));
}

Result<std::string> choose_use_case(const std::vector<std::string>& offered, const std::string& wanted) {
  // A mixed use case sends two streams of different exposures through one callback.
  std::vector<std::string> usable = offered;
  std::erase_if(usable, [](const std::string& name) { return name.starts_with("MODE_MIXED"); });
  if (usable.empty()) return refused("it has no use case with a single stream. Use another camera.");
  if (wanted.empty()) return usable.front();
  if (std::ranges::count(usable, wanted) > 0) return wanted;
  return bad_input(fmt::format("use case {} {}. Use one of {}.", wanted,
                               std::ranges::count(offered, wanted) > 0 ? "has two streams" : "is not one of its own",
                               fmt::join(usable, ", ")));
}

class RoyaleCamera final : public Camera {
 public:
  explicit RoyaleCamera(const Library& library) : library_(library) {}

  ~RoyaleCamera() override {
    if (!device_) return;
    const Turn turn = await_turn();
    if (capturing_) library_.stop(device_->handle());
    if (hears_data_) library_.unregister_data(device_->handle());
    if (hears_events_) library_.unregister_events(device_->handle());
    device_.reset();
  }

  Status start(const std::string& serial, const Settings& settings, Turn& turn, const std::stop_token& stop) {
    auto device = Device::claim(library_, serial);
    if (!device) return device.error();
    device_ = std::move(*device);
    if (stop.stop_requested()) return stopped();
    if (Status chosen = set_use_case(settings.use_case); !chosen) return chosen;
    lens_ = device_->factory_lens();
    if (Status listening = listen(); !listening) return listening;
    if (Status exposed = set_exposure(settings.exposure_seconds, turn, stop); !exposed) return exposed;
    Status started = library_.check(library_.start(device_->handle()), "start it");
    capturing_ = static_cast<bool>(started);
    return started;
  }

  Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) override {
    auto frame = inbox_->next_frame(patience);
    if (frame && !*frame && is_unplugged()) frame = disconnected();
    if (!frame) return about("Royale camera " + identity_.serial, frame.error());
    return frame;
  }

  Identity identity() const override { return identity_; }
  Losses losses() const override { return inbox_->losses(); }
  std::optional<FactoryLens> factory_lens() const override { return lens_; }

 private:
  Status set_use_case(const std::string& wanted) {
    const AttachedDevice& description = device_->description();
    const auto name = choose_use_case(description.offers, wanted);
    if (!name) return name.error();
    if (Status set = library_.check(library_.set_use_case(device_->handle(), name->c_str()), "set " + *name); !set) {
      return set;
    }
    Status told = library_.check(library_.get_frame_rate(device_->handle(), &frame_rate_), "tell its frame rate");
    identity_ = {description.model, description.serial, fmt::format("{}, {} Hz", *name, frame_rate_)};
    return told;
  }

  Status listen() {
    inbox_ = Inbox::claim(frame_rate_);
    if (!inbox_) return refused(fmt::format("{} Royale cameras are open, which is the most. Use fewer.", Inbox::kMost));
    Code code = library_.register_events(device_->handle(), inbox_->event_listener());
    hears_events_ = code == kSuccess;
    if (hears_events_) code = library_.register_data(device_->handle(), inbox_->data_listener());
    hears_data_ = code == kSuccess;
    return library_.check(code, "take a listener");
  }

  Status set_exposure(std::optional<double> seconds, Turn& turn, const std::stop_token& stop) {
    const Handle handle = device_->handle();
    const std::int32_t mode = seconds ? kManualExposure : kAutomaticExposure;
    const auto set_mode = [&] { return library_.set_exposure_mode(handle, kOnlyStream, mode); };
    if (Status set = retry(set_mode, "set the exposure mode", turn, stop); !set || !seconds) return set;

    std::uint32_t least = 0, most = 0;
    const Code code = library_.get_exposure_limits(handle, kOnlyStream, &least, &most);
    if (code != kSuccess) return library_.check(code, "tell the limits of the exposure");
    const double microseconds = std::round(*seconds * 1e6);
    if (std::isnan(microseconds) || microseconds < least || microseconds > most) {
      return bad_input(fmt::format("exposure_seconds is {}, but this use case allows {} to {}. Change one of the two.",
                                   *seconds, least / 1e6, most / 1e6));
    }
    const auto set_time = [&] {
      return library_.set_exposure(handle, kOnlyStream, static_cast<std::uint32_t>(microseconds));
    };
    return retry(set_time, "set the exposure", turn, stop);
  }

  // Other cameras have their turns while this one waits.
  template <class Call>
  Status retry(const Call& call, const std::string& attempt, Turn& turn, const std::stop_token& stop) {
    for (int count = 1;; ++count) {
      const Code code = call();
      if (code != kDeviceBusy || count == kBusyAttempts) return library_.check(code, attempt);
      turn.unlock();
      for (int i = 0; i < 10 && !stop.stop_requested(); ++i) std::this_thread::sleep_for(20ms);
      auto again = await_turn(stop);
      if (!again) return again.error();
      turn = std::move(*again);
    }
  }

  // In case the event does not come.
  bool is_unplugged() const {
    const Turn turn = try_turn();
    if (!turn) return false;
    bool connected = true;
    const Code code = library_.is_connected(device_->handle(), &connected);
    return code == kDisconnected || (code == kSuccess && !connected);
  }

  Library library_;
  std::unique_ptr<Inbox> inbox_;
  std::unique_ptr<Device> device_;
  bool hears_events_ = false, hears_data_ = false, capturing_ = false;
  std::uint16_t frame_rate_ = 0;
  Identity identity_;
  std::optional<FactoryLens> lens_;
};

}  // namespace

Result<std::unique_ptr<Camera>> open(const Settings& settings, const std::stop_token& stop) {
  std::unique_ptr<RoyaleCamera> camera;  // Before the turn, since its destructor takes one.
  auto turn = await_turn(stop);
  if (!turn) return turn.error();
  const auto library = Library::load(settings.library);
  if (!library) return library.error();
  const auto serial = choose_serial(*library, settings.serial);
  if (!serial) return serial.error();
  camera = std::make_unique<RoyaleCamera>(*library);
  if (const Status started = camera->start(*serial, settings, *turn, stop); !started) {
    return about("Royale camera " + *serial, started.error());
  }
  return std::unique_ptr<Camera>(std::move(camera));
}

Result<std::vector<AttachedDevice>> attached_cameras(const std::string& library) {
  const Turn turn = await_turn();
  const auto loaded = Library::load(library);
  if (!loaded) return loaded.error();
  const auto serials = Device::list(*loaded);
  if (!serials) return serials.error();
  std::vector<AttachedDevice> cameras;
  for (const std::string& serial : *serials) {
    if (auto known = Device::in_use(serial)) {
      cameras.push_back(std::move(*known));
    } else if (const auto device = Device::claim(*loaded, serial)) {
      cameras.push_back((*device)->description());
    } else {
      cameras.push_back({.address = serial, .serial = serial, .problem = device.error().message});
    }
  }
  return cameras;
}

}  // namespace calibd::royale
