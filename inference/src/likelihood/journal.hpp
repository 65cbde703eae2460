// The checkpoint of a fit: a file to which finished tasks are added. A fit that resumes starts from the top, and finds
// them done. So it comes to the same bytes, and may ask for more draws.
//
// The file is the magic line, the format version in 4 bytes, and records. A record is its length in 8 bytes, its
// CRC-32 in 4, and then its kind, its key and its content. A record that is cut short or damaged ends the file.
#pragma once

#include <map>
#include <set>

#include "engine/archive.hpp"
#include "inference/namespace.hpp"

namespace epijump::detail::inference {

class Journal {
 public:
  /// The header and the draws keep their layout in every release. Tasks that a release does not know are done again.
  enum class Kind : std::uint8_t { header, task, draws };

  struct Header {
    std::uint64_t fingerprint = 0;
    std::uint64_t seed = 0;
    std::string method;
    std::vector<std::string> names;

    friend void transfer(Archive& archive, Header& x) { archive(x.fingerprint, x.seed, x.method, x.names); }
  };

  struct Record {
    Kind kind = Kind::task;
    std::uint64_t key = 0;
    Bytes content;
  };

  struct Contents {
    Header header;
    std::vector<Record> records;
    std::size_t whole_bytes = 0;
  };

  static bool is_one(const std::string& path);
  /// Throws InputError.
  static Contents read(const std::string& path);

  /// Opens the file or makes it. Throws InputError if it belongs to another fit, or is in use. The seed of an existing
  /// file counts, unless `seed_given`.
  Journal(std::string path, const Header& header, bool seed_given);
  ~Journal();
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;

  std::uint64_t seed() const { return seed_; }
  /// A task that the file held when it was opened.
  const Bytes* find(std::uint64_t key) const;
  /// Unless it has that key. Throws RunError.
  void add(Kind kind, std::uint64_t key, const Bytes& content);

 private:
  void resume(const Header& header, bool seed_given);

  std::string path_;
  int descriptor_ = -1;
  std::uint64_t seed_ = 0;
  std::map<std::uint64_t, Bytes> tasks_;
  std::set<std::uint64_t> keys_;
};

}  // namespace epijump::detail::inference
