#include "drivers/royale/library.h"

#include <cstdlib>
#include <memory>
#include <thread>

#include <dlfcn.h>
#include <fmt/core.h>

namespace calibd::royale {
namespace {

constexpr unsigned kKnownMajor = 3;

std::mutex& calls() {
  static std::mutex mutex;
  return mutex;
}

Status check_version(void* library, const std::string& name) {
  void* symbol = ::dlsym(library, "royale_get_version_v220");
  if (symbol == nullptr) symbol = ::dlsym(library, "royale_get_version");
  if (symbol == nullptr) {
    return bad_input(name + " is not Royale's C interface. Set royale_library to libroyaleCAPI.so, not libroyale.so.");
  }
  unsigned major = 0, minor = 0, patch = 0;
  reinterpret_cast<void (*)(unsigned*, unsigned*, unsigned*)>(symbol)(&major, &minor, &patch);
  if (major == kKnownMajor) return {};
  return refused(
      fmt::format("{} is Royale {}.{}.{}, but only the frames of Royale {} have a known layout. Install "
                  "that, or feed the frames over the socket.",
                  name, major, minor, patch, kKnownMajor));
}

/// Gives the name of a function that is missing, if any is.
std::string bind_all(void* library, Functions& functions) {
  std::string missing;
  const auto bind = [&]<class Function>(Function*& function, const std::string& name) {
    function = reinterpret_cast<Function*>(::dlsym(library, name.c_str()));
    if (function == nullptr) missing = name;
  };
  const std::string manager = "royale_camera_manager_", device = "royale_camera_device_";
  bind(functions.create_manager, manager + "create");
  bind(functions.list_cameras, manager + "get_connected_cameras");
  bind(functions.create_camera, manager + "create_camera");
  bind(functions.destroy_manager, manager + "destroy");
  bind(functions.error_string, "royale_status_get_error_string");
  bind(functions.free_string, "royale_free_string");
  bind(functions.free_strings, "royale_free_string_array");
  bind(functions.free_lens, "royale_free_lens_parameters");
  bind(functions.initialise, device + "initialize_v210");
  bind(functions.start, device + "start_capture_v210");
  bind(functions.stop, device + "stop_capture_v210");
  bind(functions.destroy, device + "destroy_v210");
  bind(functions.get_name, device + "get_camera_name_v220");
  bind(functions.get_use_cases, device + "get_use_cases_v220");
  bind(functions.set_use_case, device + "set_use_case_v210");
  bind(functions.get_width, device + "get_max_sensor_width_v220");
  bind(functions.get_height, device + "get_max_sensor_height_v220");
  bind(functions.get_frame_rate, device + "get_frame_rate_v220");
  bind(functions.get_lens, device + "get_lens_parameters_v210");
  bind(functions.is_connected, device + "is_connected_v220");
  bind(functions.set_exposure_mode, device + "set_exposure_mode_v300");
  bind(functions.set_exposure, device + "set_exposure_time_v300");
  bind(functions.get_exposure_limits, device + "get_exposure_limits_v300");
  bind(functions.register_data, device + "register_data_listener_v210");
  bind(functions.register_events, device + "register_event_listener_v210");
  bind(functions.unregister_data, device + "unregister_data_listener_v210");
  bind(functions.unregister_events, device + "unregister_event_listener_v210");
  return missing;
}

}  // namespace

Turn await_turn() { return Turn(calls()); }

Turn try_turn() { return {calls(), std::try_to_lock}; }

Result<Turn> await_turn(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (Turn turn = try_turn()) return turn;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return stopped();
}

Result<Library> Library::load(const std::string& path) {
  const std::string name = path.empty() ? "libroyaleCAPI.so" : path;
  const std::unique_ptr<void, int (*)(void*)> handle(::dlopen(name.c_str(), RTLD_NOW | RTLD_LOCAL | RTLD_NODELETE),
                                                     ::dlclose);
  if (!handle) {
    return not_found(fmt::format(
        "Royale cannot be loaded: {}. Install Royale 3, and set royale_library to the path of its libroyaleCAPI.so.",
        ::dlerror()));
  }
  if (const Status known = check_version(handle.get(), name); !known) return known.error();
  Library library{};
  if (const std::string missing = bind_all(handle.get(), library); !missing.empty()) {
    return refused(fmt::format("{} lacks {}. Install a Royale from 3.1 to 3.21.", name, missing));
  }
  return library;
}

Status Library::check(Code code, const std::string& attempt) const {
  if (code == kSuccess) return {};
  // This one string is documented for the C library's own free.
  const std::unique_ptr<char, void (*)(void*)> text(error_string(code), std::free);
  return Error{code == kDeviceBusy ? Fault::kBusy : Fault::kUnavailable,
               fmt::format("Royale could not {}: {} ({}). {}", attempt, text ? text.get() : "no reason given", code,
                           code == kDeviceBusy ? "Try again." : "Check the camera's cable, and plug it in again.")};
}

std::string Library::take(char* text) const {
  if (text == nullptr) return {};
  std::string copy = text;
  free_string(text);
  return copy;
}

std::vector<std::string> Library::take(char** texts, std::uint32_t count) const {
  if (texts == nullptr) return {};
  std::vector<std::string> copies(texts, texts + count);
  free_strings(texts, count);
  return copies;
}

}  // namespace calibd::royale
