// Device addresses and allocations. No device address is valid on the host, nor the other way round.
#pragma once

#include <bit>
#include <map>

#include "ptx/program.hpp"

namespace ptx {

/// A generic address has its space in the top four bits. Global and constant addresses always have them.
constexpr Word window_of(Space space) { return Word{static_cast<std::uint8_t>(space)} << 60; }
constexpr Space space_of(Word address) { return static_cast<Space>(address >> 60); }

/// Allocations and shared variables lie this many bits apart, so an overrun meets no neighbour.
inline constexpr int allocation_bits = 36, shared_bits = 18;

/// Fresh memory and registers are full of this byte, which makes a NaN of any number that was never set.
inline constexpr unsigned char poison = 0xFF;

class Memory {
 public:
  Word allocate(Space space, Word bytes) {
    bytes_in_use_ += bytes;
    blocks_.push_back({space, std::vector<unsigned char>(bytes, poison)});
    return window_of(space) | Word{blocks_.size() - 1} << allocation_bits;
  }

  /// The address is never given out again.
  bool release(Word address) {
    if (offset_of(address) != 0 || find(address, 1) == nullptr) return false;
    bytes_in_use_ -= blocks_[index_of(address)].data.size();
    blocks_[index_of(address)] = {};
    return true;
  }

  /// Memory that the host reaches too. It is at the address that is returned, which is aligned as a page is.
  void* allocate_mapped(Word bytes) {
    constexpr Word page = 4096;
    const Word block = allocate(Space::global, bytes + page);
    unsigned char* const data = find(block, 1);
    const Word skipped = -std::bit_cast<Word>(data) % page;
    mappings_[data + skipped] = block + skipped;
    return data + skipped;
  }
  [[nodiscard]] Word mapping_of(void* host) const { return mappings_.at(host); }
  void release_mapped(void* host) {
    release(mapping_of(host) - offset_of(mapping_of(host)));
    mappings_.erase(host);
  }

  /// Null unless all the bytes lie in one allocation.
  unsigned char* find(Word address, Word bytes) {
    if (index_of(address) >= blocks_.size()) return nullptr;
    Block& block = blocks_[index_of(address)];
    const bool is_inside =
        block.space == space_of(address) && offset_of(address) + bytes <= block.data.size();
    return is_inside ? block.data.data() + offset_of(address) : nullptr;
  }

  [[nodiscard]] Word bytes_in_use() const { return bytes_in_use_; }

 private:
  struct Block {
    Space space = Space::generic;
    std::vector<unsigned char> data;
  };
  static Word index_of(Word address) { return address << 4 >> (4 + allocation_bits); }
  static Word offset_of(Word address) { return address & ((Word{1} << allocation_bits) - 1); }

  std::vector<Block> blocks_;
  std::map<void*, Word> mappings_;
  Word bytes_in_use_ = 0;
};

/// It is never destroyed, since a program may free memory as it exits.
inline Memory& memory() {
  static Memory* const all = new Memory;
  return *all;
}

}  // namespace ptx
