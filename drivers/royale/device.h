#pragma once

#include <memory>
#include <optional>

#include "drivers/camera.h"
#include "drivers/royale/library.h"

namespace calibd::royale {

/// An initialised camera, which no one else in this process has. All of this needs the turn, destruction too.
class Device {
 public:
  /// The serial numbers of the attached cameras, with those that this process has.
  static Result<std::vector<std::string>> list(const Library& library);
  /// What is known of a camera that this process has.
  static std::optional<AttachedDevice> in_use(const std::string& serial);
  static Result<std::unique_ptr<Device>> claim(const Library& library, const std::string& serial);

  Device(const Device&) = delete;
  ~Device();

  Handle handle() const { return handle_; }
  /// Its offers are its use cases.
  const AttachedDevice& description() const { return description_; }
  /// Nothing if it has none that could be a lens.
  std::optional<FactoryLens> factory_lens() const;

 private:
  Device(const Library& library, Handle handle, const std::string& serial);
  Status initialise();

  Library library_;
  Handle handle_;
  AttachedDevice description_;
};

}  // namespace calibd::royale
