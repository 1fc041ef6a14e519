// Named arrays in one file: how a job reaches the kernel, and how its state returns. See archive.py.
#pragma once

#include <cstdio>

#include "support/containers.h"

namespace dendritic {

// One of the run's folder.
class File {
public:
    SETTING_UP File(Name name, const char* mode);
    File(const File&) = delete;
    ~File() { std::fclose(file_); }

    // At its end it can be tried again, once another process has added to it.
    bool read(void* place, int64_t bytes);
    void write(const void* place, int64_t bytes);

    inline static const char* folder;

private:
    [[noreturn]] SETTING_UP void fail() const;

    const Name path_;
    std::FILE* const file_;
};

template <class T>
constexpr char type_code = 0;
template <>
inline constexpr char type_code<int32_t> = 'i';
template <>
inline constexpr char type_code<float> = 'f';
template <>
inline constexpr char type_code<double> = 'd';

class Reader {
public:
    SETTING_UP explicit Reader(Name file);
    SETTING_UP ~Reader();

    SETTING_UP bool has(Name name) const;

    template <class T>
    SETTING_UP Vector<T> array(Name name) const;

    // Replaces `values` one for one, if there is such an array.
    template <class T>
    SETTING_UP void restore(Name name, Vector<T>& values) const;

    // A list of names.
    SETTING_UP Vector<Name> words(Name name) const;
    SETTING_UP Name word(Name name) const;

    SETTING_UP double number(Name name) const;
    SETTING_UP int integer(Name name) const;

private:
    struct Entry {
        Name name;
        char type;
        int64_t bytes;
        Vector<double> room;
    };

    const Entry* find(Name name) const;

    Vector<Entry> entries_;
};

class Writer {
public:
    explicit Writer(Name file) : file_(file, "wb") {}

    template <class T>
    void put(Name name, const T* values, int64_t count) {
        put(name, type_code<T>, values, count * sizeof(T));
    }
    template <class T>
    void put(Name name, const Vector<T>& values) {
        put(name, values.data(), values.size());
    }
    void put(Name name, int32_t value) { put(name, &value, 1); }

private:
    SETTING_UP void put(Name name, char type, const void* values, int64_t bytes);

    File file_;
};

}  // namespace dendritic
