// The one way in which a file gets written: results, converted models and new checkpoints.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

namespace epijump::detail::models {

/// What a name stands for, once its links have been followed.
struct Destination {
  enum class Kind {
    file,        ///< A regular file, or nothing yet. It can be replaced whole.
    descriptor,  ///< One that the process was started with: "-", /dev/stdout, /dev/fd/3.
    stream,      ///< A pipe, a device, or what another process has open.
  };

  explicit Destination(std::string given);
  bool same_as(const Destination& other) const;

  std::string name;
  Kind kind = Kind::file;
  std::filesystem::path path;
  int descriptor = -1;
  std::optional<std::pair<dev_t, ino_t>> identity;  ///< If it exists.
};

/// A file is written beside its place under a hidden name, and takes its own in `commit`, so it is whole or as it was.
/// Links to it stay, and so does its mode. Descriptors and streams are written as they are.
class OutputFile : private std::streambuf {
 public:
  /// Throws InputError if it cannot be written, or is read-only. The other members throw RunError.
  explicit OutputFile(Destination destination);
  ~OutputFile() override;
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const Destination& destination() const { return destination_; }
  std::ostream& stream() { return stream_; }
  /// Whether this is a pipe that nobody reads any more.
  bool reader_left() const;

  /// Throws if a write has failed.
  void check() const;
  /// Ends the writing, and waits until a file is on the disk. A failure shows in `check`.
  void close();
  void commit();
  /// Like `commit`, but a file that has got the name in the meantime stays.
  void commit_unless_present();

 private:
  int_type overflow(int_type next) override;
  int sync() override;
  int open_draft();
  void note(bool succeeded);
  void sync_folder() const;

  Destination destination_;
  std::filesystem::path draft_;  ///< Empty unless it exists.
  int descriptor_ = -1;
  int error_ = 0;  ///< The errno of the first failure.
  std::vector<char> buffer_;
  std::ostream stream_{this};
};

}  // namespace epijump::detail::models
