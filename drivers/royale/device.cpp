#include "drivers/royale/device.h"

#include <algorithm>
#include <map>

namespace calibd::royale {
namespace {

std::map<std::string, const Device*>& claimed() {
  static std::map<std::string, const Device*> devices;
  return devices;
}

/// Listing opens every free camera, and the end of the manager closes those that were not taken.
class Listing {
 public:
  explicit Listing(const Library& library) : library_(library), manager_(library.create_manager()) {
    if (manager_ == 0) return;
    std::uint32_t count = 0;
    char** serials = library.list_cameras(manager_, &count);
    serials_ = library.take(serials, count);
  }
  Listing(const Listing&) = delete;
  ~Listing() {
    if (manager_ != 0) library_.destroy_manager(manager_);
  }

  Result<std::vector<std::string>> serials() const {
    if (manager_ == 0) return unavailable("Royale could not look for cameras. Check that the service may use USB.");
    return serials_;
  }
  Handle create(const std::string& serial) const {
    return std::ranges::count(serials_, serial) == 0 ? 0 : library_.create_camera(manager_, serial.c_str());
  }

 private:
  const Library& library_;
  Handle manager_;
  std::vector<std::string> serials_;
};

}  // namespace

Result<std::vector<std::string>> Device::list(const Library& library) {
  auto serials = Listing(library).serials();
  if (!serials) return serials;
  for (const auto& [serial, device] : claimed()) {
    if (std::ranges::count(*serials, serial) == 0) serials->push_back(serial);
  }
  std::ranges::sort(*serials);
  return serials;
}

std::optional<AttachedDevice> Device::in_use(const std::string& serial) {
  const auto found = claimed().find(serial);
  if (found == claimed().end()) return std::nullopt;
  return found->second->description();
}

Result<std::unique_ptr<Device>> Device::claim(const Library& library, const std::string& serial) {
  if (claimed().contains(serial))
    return Error{Fault::kBusy, "it is open already. Give each camera a serial of its own."};
  const Handle handle = Listing(library).create(serial);
  if (handle == 0) return unavailable("Royale could not open it. Stop other programs that use Royale.");
  std::unique_ptr<Device> device(new Device(library, handle, serial));
  if (const Status ready = device->initialise(); !ready) return ready.error();
  return device;
}

Device::Device(const Library& library, Handle handle, const std::string& serial)
    : library_(library), handle_(handle), description_{.address = serial, .serial = serial} {
  claimed()[serial] = this;
}

Device::~Device() {
  library_.destroy(handle_);
  claimed().erase(description_.serial);
}

Status Device::initialise() {
  if (const Code code = library_.initialise(handle_); code != kSuccess && code != kAlreadyInitialised) {
    return library_.check(code, "initialise it");
  }
  char* name = nullptr;
  if (library_.get_name(handle_, &name) == kSuccess) description_.model = library_.take(name);
  std::uint16_t width = 0, height = 0;
  if (library_.get_width(handle_, &width) == kSuccess && library_.get_height(handle_, &height) == kSuccess) {
    description_.resolution = {width, height};
  }
  char** use_cases = nullptr;
  std::uint32_t count = 0;
  Status listed = library_.check(library_.get_use_cases(handle_, &use_cases, &count), "list its use cases");
  if (listed) description_.offers = library_.take(use_cases, count);
  return listed;
}

std::optional<FactoryLens> Device::factory_lens() const {
  LensParameters stored{};
  if (library_.get_lens(handle_, &stored) != kSuccess) return std::nullopt;
  const std::uint32_t count = stored.radial != nullptr ? stored.radial_count : 0;
  const auto radial = [&](std::uint32_t i) { return i < count ? stored.radial[i] : 0.0; };
  const FactoryLens lens{{stored.fx, stored.fy, stored.cx, stored.cy},
                         {radial(0), radial(1), stored.p1, stored.p2, radial(2)}};
  library_.free_lens(&stored);

  const auto positive = [](double value) { return std::isfinite(value) && value > 0; };
  const auto finite = [](double value) { return std::isfinite(value); };
  if (count > 3 || !std::ranges::all_of(lens.intrinsics, positive) || !std::ranges::all_of(lens.distortion, finite)) {
    return std::nullopt;
  }
  return lens;
}

}  // namespace calibd::royale
