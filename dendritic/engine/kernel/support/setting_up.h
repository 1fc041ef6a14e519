// The parts of containers.h, archive.h and layer.h that are compiled once, with the kernel, and not again with each
// model's generated code.
#pragma once

#include <cerrno>

#include "support/layer.h"

namespace dendritic {
namespace {

struct Header {
    char name[NAME_BYTES];
    char type;
    int64_t bytes;
};

template <class Stored, class T>
Vector<T> converted(const void* stored, int64_t bytes) {
    Vector<T> values;
    const int64_t count = bytes / sizeof(Stored);
    T* const place = values.extend(count);
    for (int64_t k = 0; k < count; ++k) place[k] = static_cast<const Stored*>(stored)[k];
    return values;
}

// The last value fills the rest, so that one value can set all.
void load_variable(const Reader& job, Variable& variable) {
    if (!job.has(variable.key)) return;
    const auto values = job.array<Real>(variable.key);
    if (values.empty() || values.size() > variable.size)
        stop(Exit::FAILED, "%s has the wrong length", variable.key.c_str());
    for (int k = 0; k < variable.size; ++k) variable.values[k] = values[std::min(k, values.size() - 1)];
}

}  // namespace

// Items that fill whole lines of the cache also start on one.
[[gnu::noinline]] void Memory::reserve(int64_t count, size_t item_bytes) {
    constexpr size_t LINE = 64;
    if (count > INT_MAX) stop(Exit::FAILED, "one of its arrays would be too long");
    void* const room = item_bytes % LINE ? std::malloc(count * item_bytes) : aligned_alloc(LINE, count * item_bytes);
    if (!room) stop(Exit::FAILED, "out of memory");
    if (size) std::memcpy(room, items, size * item_bytes);
    std::free(items);
    items = room;
    capacity = count;
}

[[gnu::noinline]] void Memory::grow(int64_t count, size_t item_bytes) {
    reserve(std::max(size + count, std::min<int64_t>(2 * int64_t(size), INT_MAX)), item_bytes);
}

[[gnu::noinline]] void Memory::append(const void* first, int64_t count, size_t item_bytes) {
    if (count > capacity - size) grow(count, item_bytes);
    if (count) std::memcpy(static_cast<char*>(items) + size * item_bytes, first, count * item_bytes);
    size += count;
}

Name::Name(const char* text) {
    static Vector<const char*>* const known = new Vector<const char*>[256];
    uint8_t hash = 0;
    for (const char* letter = text; *letter; ++letter) hash = 31 * hash + *letter;
    for (const char* other : known[hash])
        if (!std::strcmp(text, text_ = other)) return;
    known[hash].push_back(text_ = strdup(text));
}

Name operator+(Name first, Name second) {
    const Vector<char> joined(std::strlen(first.c_str()) + std::strlen(second.c_str()) + 1);
    return std::strcat(std::strcat(joined.data(), first.c_str()), second.c_str());
}

File::File(Name name, const char* mode) : path_(Name(folder) + "/" + name), file_(std::fopen(path_.c_str(), mode)) {
    if (!file_) fail();
}

bool File::read(void* place, int64_t bytes) {
    std::clearerr(file_);
    const int64_t found = bytes ? std::fread(place, 1, bytes, file_) : 0;
    if (0 < found && found < bytes) std::fseek(file_, -found, SEEK_CUR);  // the rest is still being written
    return found == bytes;
}

void File::write(const void* place, int64_t bytes) {
    if (bytes && (!std::fwrite(place, bytes, 1, file_) || std::fflush(file_))) fail();
}

void File::fail() const { stop(Exit::FAILED, "%s: %s", path_.c_str(), std::strerror(errno)); }

void Writer::put(Name name, char type, const void* values, int64_t bytes) {
    Header header{{}, type, bytes};
    std::strncpy(header.name, name.c_str(), sizeof header.name - 1);
    file_.write(&header, sizeof header);
    file_.write(values, bytes);
}

Reader::Reader(Name name) {
    File file(name, "rb");
    for (Header header; file.read(&header, sizeof header);) {
        entries_.push_back({header.name, header.type, header.bytes, {}});
        if (!file.read(entries_.back().room.extend(header.bytes / sizeof(double) + 1), header.bytes))
            stop(Exit::FAILED, "its %s is cut short", name.c_str());
    }
}

Reader::~Reader() = default;

const Reader::Entry* Reader::find(Name name) const {
    for (const Entry& entry : entries_)
        if (entry.name == name) return &entry;
    return nullptr;
}

bool Reader::has(Name name) const { return find(name); }

template <class T>
Vector<T> Reader::array(Name name) const {
    const Entry* const entry = find(name);
    if (!entry) stop(Exit::FAILED, "the job lacks %s", name.c_str());
    if (entry->type == type_code<int32_t>) return converted<int32_t, T>(entry->room.data(), entry->bytes);
    if (entry->type == type_code<float>) return converted<float, T>(entry->room.data(), entry->bytes);
    return converted<double, T>(entry->room.data(), entry->bytes);
}

template <class T>
void Reader::restore(Name name, Vector<T>& values) const {
    if (!has(name)) return;
    Vector<T> stored = array<T>(name);
    if (stored.size() != values.size()) stop(Exit::FAILED, "%s has the wrong length", name.c_str());
    values.swap(stored);
}

Vector<Name> Reader::words(Name name) const {
    Vector<char> text;
    for (const int letter : array<int32_t>(name)) text.push_back(letter);
    text.push_back(0);
    Vector<Name> found;
    for (const char* word = std::strtok(text.data(), " "); word; word = std::strtok(nullptr, " "))
        found.push_back(word);
    return found;
}

Name Reader::word(Name name) const { return words(name).at(0); }
double Reader::number(Name name) const { return array<double>(name).at(0); }
int Reader::integer(Name name) const { return array<int32_t>(name).at(0); }

Layer::Layer(const Reader& job, const Bindings& bound)
    : columns(job.integer("columns")),
      cells_per_column(job.integer("cells_per_column")),
      cells(columns * cells_per_column),
      columns_in_a_block(job.integer("has_blocks") ? COLUMNS_IN_A_TASK : columns),
      blocks((columns + columns_in_a_block - 1) / columns_in_a_block),
      tick(job.integer("tick")),
      dt(job.number("dt")),
      seed(uint64_t(job.integer("seed_high")) << SEED_LOW_BITS | job.integer("seed_low")),
      bindings(bound) {
    now = job.integer("first_step");
    for (Variable& variable : bindings.reals) {
        if (!job.integer("brian_takes_part")) {  // then its project was written for one column
            variable.size = job.integer(variable.group + ":size");
            variable.values = allocate(variable.size);
        }
        load_variable(job, variable);
    }
    for (const Name key : job.words("state")) find(key).is_state = true;
}

Variable& Layer::find(Name key) {
    for (Variable& variable : bindings.reals)
        if (variable.key == key) return variable;
    stop(Exit::FAILED, "the equations lack %s", key.c_str());
}

Real* Layer::values(Name key) { return find(key).values; }

int32_t* Layer::integers(Name key) const {
    for (const Bindings::Integers& bound : bindings.integers)
        if (bound.key == key) return bound.values;
    return nullptr;
}

Real* Layer::add(const Reader& job, Name group, Name name, int size) {
    bindings.reals.push_back({group, name, group + "." + name, allocate(size), size, true});
    load_variable(job, bindings.reals.back());
    return bindings.reals.back().values;
}

// With room for the history of a variable of the whole layer.
Real* Layer::allocate(int size) { return new Real[std::max(size, 2 * tick + 2)](); }

Vector<Variable> Layer::variables_of(Name group) const {
    Vector<Variable> found;
    for (const Variable& variable : bindings.reals)
        if (variable.group == group && variable.is_state) found.push_back(variable);
    return found;
}

}  // namespace dendritic
