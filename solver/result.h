#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>

namespace calibd {

/// Whose move it is after a failure.
enum class Fault {
  kBadInput,     ///< A file, message or option is wrong: mend it and try again.
  kNotFound,     ///< The thing named does not exist.
  kRefused,      ///< Well formed, but not allowed in the present state.
  kCancelled,    ///< Stopped on request, or by a shutdown.
  kUnavailable,  ///< The link, the disk or another resource failed.
  kBusy,         ///< It will do in a moment.
};

/// The one error type. The message names the cause and the remedy, for an operator who cannot see the robot.
struct Error {
  Fault fault;
  std::string message;
};

inline Error bad_input(std::string message) { return {Fault::kBadInput, std::move(message)}; }
inline Error not_found(std::string message) { return {Fault::kNotFound, std::move(message)}; }
inline Error refused(std::string message) { return {Fault::kRefused, std::move(message)}; }
inline Error unavailable(std::string message) { return {Fault::kUnavailable, std::move(message)}; }

/// The same error, with the file or sensor that it is about in front.
inline Error about(const std::string& subject, const Error& error) {
  return {error.fault, subject + ": " + error.message};
}

/// A value, or the reason that there is none.
template <class T>
class [[nodiscard]] Result {
 public:
  Result(T value) : state_(std::move(value)) {}
  Result(Error error) : state_(std::move(error)) {}

  explicit operator bool() const { return state_.index() == 0; }
  T& operator*() { return std::get<0>(state_); }
  const T& operator*() const { return std::get<0>(state_); }
  T* operator->() { return &**this; }
  const T* operator->() const { return &**this; }
  const Error& error() const { return std::get<1>(state_); }

 private:
  std::variant<T, Error> state_;
};

/// Success, written `{}`, or an error.
class [[nodiscard]] Status {
 public:
  Status() = default;
  Status(Error error) : error_(std::move(error)) {}

  explicit operator bool() const { return !error_; }
  const Error& error() const { return error_.value(); }

 private:
  std::optional<Error> error_;
};

}  // namespace calibd
