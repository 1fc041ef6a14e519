// The kernel's containers. With the standard library's, it takes more than twice as long to compile.
#pragma once

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <new>

#include "support/failure.h"

namespace dendritic {

// What Vector needs for any type of item, and so is compiled once.
struct Memory {
    void* items = nullptr;
    int size = 0, capacity = 0;

    void reserve(int64_t count, size_t item_bytes);
    void grow(int64_t count, size_t item_bytes);  // by at least so many, and so that it seldom has to
    void append(const void* first, int64_t count, size_t item_bytes);
};

// The part of std::vector that we use. It moves its items as bytes, so none may point into itself.
// A constant one keeps its size, but its items can change.
template <class T>
class Vector {
public:
    Vector() = default;
    explicit Vector(int64_t count) { resize(count); }
    Vector(int64_t count, const T& item) { resize(count, item); }
    Vector(const Vector& other) { append(other.begin(), other.end()); }
    Vector(Vector&& other) { swap(other); }
    void operator=(Vector other) { swap(other); }
    ~Vector() {
        clear();
        std::free(memory_.items);
    }

    int size() const { return memory_.size; }
    bool empty() const { return !memory_.size; }
    int capacity() const { return memory_.capacity; }
    T* data() const { return static_cast<T*>(memory_.items); }
    T* begin() const { return data(); }
    T* end() const { return data() + memory_.size; }
    T& front() const { return *data(); }
    T& back() const { return end()[-1]; }
    T& operator[](int64_t position) const { return data()[position]; }
    T& at(int64_t position) const {
        if (position < 0 || position >= memory_.size) stop(Exit::FAILED, "its job has a number that is out of range");
        return data()[position];
    }

    // The position of the first such item, or else the size.
    int find(const T& item) const {
        int position = 0;
        while (position < memory_.size && data()[position] != item) ++position;
        return position;
    }

    void reserve(int64_t count) {
        if (count > memory_.capacity) memory_.reserve(count, sizeof(T));
    }
    void resize(int64_t count) {
        if (count > memory_.size) fill(count);
        memory_.size = count;
    }
    [[gnu::cold]] void resize(int64_t count, const T& item) {
        for (reserve(count); memory_.size < count; ++memory_.size) new (end()) T(item);
    }

    // Room for an item at the end, which the caller makes, as in `new (items.extend()) Item(...)`.
    T* extend(int64_t count = 1) {
        if (count > memory_.capacity - memory_.size) memory_.grow(count, sizeof(T));
        memory_.size += count;
        return end() - count;
    }
    void push_back(T item) { new (extend()) T(static_cast<T&&>(item)); }
    void append(const T* first, const T* last) {
        if constexpr (std::is_trivially_copyable_v<T>) memory_.append(first, last - first, sizeof(T));
        else
            for (T* place = extend(last - first); first < last; ++first) new (place++) T(*first);
    }
    void append(std::initializer_list<T> items) { append(items.begin(), items.end()); }
    void insert(int position, T item) {
        extend();
        std::memmove(data() + position + 1, data() + position, (memory_.size - 1 - position) * sizeof(T));
        data()[position] = item;
    }

    void pop_back() { data()[--memory_.size].~T(); }
    void erase(int position, int count = 1) {
        if (!count) return;
        T* const first = data() + position;
        destroy(first, first + count);
        std::memmove(static_cast<void*>(first), first + count, (memory_.size - position - count) * sizeof(T));
        memory_.size -= count;
    }
    template <class Test>
    void keep_if(Test test) {
        T* kept = data();
        for (T& item : *this) {
            if (!test(item)) item.~T();
            else std::memmove(static_cast<void*>(kept++), &item, sizeof item);
        }
        memory_.size = kept - data();
    }
    void clear() {
        destroy(begin(), end());
        memory_.size = 0;
    }
    void swap(Vector& other) { std::swap(memory_, other.memory_); }

private:
    [[gnu::cold]] void fill(int64_t count) {
        for (reserve(count); memory_.size < count; ++memory_.size) new (end()) T();
    }
    static void destroy([[maybe_unused]] T* first, [[maybe_unused]] T* last) {
        if constexpr (!std::is_trivially_destructible_v<T>)
            for (; first < last; ++first) first->~T();
    }

    Memory memory_;
};

using Ints = Vector<int32_t>;

// All false at first.
class Bits {
public:
    explicit Bits(int count = 0) : words_((count + 63) / 64) {}

    int size() const { return 64 * words_.size(); }
    bool operator[](unsigned k) const { return words_[k / 64] >> k % 64 & 1; }
    void set(unsigned k) { words_[k / 64] |= uint64_t(1) << k % 64; }
    void reset(unsigned k) { words_[k / 64] &= ~(uint64_t(1) << k % 64); }

private:
    Vector<uint64_t> words_;
};

// Calls a lambda, which must outlast it.
template <class Signature>
class Callback;
template <class Result, class... Arguments>
class Callback<Result(Arguments...)> {
public:
    template <class Lambda>
    Callback(const Lambda& lambda)
        : lambda_(&lambda),
          call_([](const void* it, Arguments... given) { return (*static_cast<const Lambda*>(it))(given...); }) {}

    Result operator()(Arguments... given) const { return call_(lambda_, given...); }

private:
    const void* lambda_;
    Result (*call_)(const void*, Arguments...);
};

// A text that lasts as long as the program, and is kept only once. Only the leader may make one.
class Name {
public:
    SETTING_UP Name(const char* text);

    const char* c_str() const { return text_; }
    bool operator==(Name other) const { return text_ == other.text_; }
    bool operator!=(Name other) const { return text_ != other.text_; }

private:
    const char* text_;
};

SETTING_UP Name operator+(Name first, Name second);

}  // namespace dendritic
