// Saves an ensemble's finished chunks so that it can resume. docs/reference/checkpoints.md gives the file format.
#pragma once

#include <chrono>

#include "ensemble/chunk.hpp"

namespace epijump::detail::engine {

class Checkpoint {
 public:
  /// All that decides the results, and all that is needed to read them without the model.
  struct Header {
    std::uint32_t results_version = 0;  ///< See ensemble/compatibility.hpp.
    std::string model_hash;
    std::uint64_t options_hash = 0;
    std::uint64_t seed = 0;
    std::string version, method;
    Chunking chunking;
    std::vector<double> quantile_levels;
    Grid grid;
  };

  /// Opens a checkpoint. If there is no such file, it is created with the header `fresh`; without `fresh` it is only
  /// read. Throws InputError, and changes nothing, if the file is not an intact checkpoint or is in use.
  Checkpoint(std::string path, const Header* fresh);
  Checkpoint(const Checkpoint&) = delete;
  Checkpoint& operator=(const Checkpoint&) = delete;

  const Header& header() const { return header_; }
  /// Of the runs that were saved.
  const RunningMoments& moments() const { return saved_.moments; }
  /// Shows the values and outcomes that were logged with those runs. Returns false if they are damaged.
  bool replay(const std::function<void(const Chunk&)>& see) const;

  void log(const Chunk& chunk);
  /// Whether enough time has passed for a save to be worth its cost.
  bool due() const { return std::chrono::steady_clock::now() >= next_save_; }
  /// `moments` must cover exactly the chunks logged so far.
  void save(const RunningMoments& moments);

 private:
  struct Snapshot {
    std::uint64_t log_bytes = 0;
    RunningMoments moments;
  };
  struct File {
    int descriptor = -1;
    ~File();
  };

  void create(const Header& header);
  void read_header();
  void read_snapshot();
  std::optional<Bytes> read_record(std::uint64_t& offset) const;
  void write(std::uint64_t offset, const Bytes& bytes) const;
  void flush() const;
  std::uint64_t slot_offset(int slot) const { return slots_at_ + slot * slot_size_; }

  std::string path_;
  File file_;
  Header header_;
  Snapshot saved_;
  int slot_ = 0;  ///< The one that holds `saved_`.
  std::uint64_t file_size_ = 0;
  std::uint64_t slots_at_ = 0;
  std::uint64_t slot_size_ = 0;
  std::uint64_t log_bytes_ = 0;
  /// Soon, so that even a job that is killed at once keeps something.
  static constexpr std::chrono::milliseconds first_pause{250};
  std::chrono::steady_clock::time_point next_save_ = std::chrono::steady_clock::now() + first_pause;
};

}  // namespace epijump::detail::engine
