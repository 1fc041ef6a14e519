// Where the tuned path puts Brian2's arrays, which it allocates with new[].
//
// Each starts on a cache line, so that no vector load straddles two. Each also starts at another place in
// its page, as equal offsets would make one cell's variables compete for one set of the cache.
// Large ones lie side by side on huge pages, if the system has those, as a large layer has more small pages than the
// processor can keep track of. They last as long as the program.
#include <sys/mman.h>

#include <cstdint>
#include <cstdlib>

#include "support/failure.h"

namespace {

constexpr std::size_t LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20;

std::uintptr_t round_up(std::uintptr_t address, std::size_t unit) { return (address + unit - 1) / unit * unit; }

void* allocate(std::size_t bytes) {
    void* const block = std::malloc(bytes);
    if (!block) dendritic::stop(dendritic::Exit::FAILED, "out of memory");
    return block;
}

std::uintptr_t allocate_for_good(std::size_t bytes) {
    static thread_local std::uintptr_t next = 0, end = 0;
    if (bytes > end - next) {
        const std::size_t room = round_up(bytes > 16 * HUGE_PAGE ? bytes : 16 * HUGE_PAGE, HUGE_PAGE);
        next = round_up(std::uintptr_t(allocate(room + HUGE_PAGE)), HUGE_PAGE);
        end = next + room;
#if defined(MADV_HUGEPAGE)
        madvise(reinterpret_cast<void*>(next), room, MADV_HUGEPAGE);
#endif
    }
    next += bytes;
    return next - bytes;
}

}  // namespace

void* operator new[](std::size_t bytes) {
    constexpr std::size_t STAGGER = 5 * LINE;
    static thread_local std::size_t arrays = 0;
    const std::size_t boundary = bytes < PAGE ? LINE : PAGE, padded = bytes + 2 * boundary + sizeof(void*);
    void* const to_free = bytes < HUGE_PAGE ? allocate(padded) : nullptr;
    const std::uintptr_t block = to_free ? std::uintptr_t(to_free) : allocate_for_good(padded);
    const std::uintptr_t start = round_up(block + sizeof to_free, boundary);
    void** const array = reinterpret_cast<void**>(start + (bytes < PAGE ? 0 : arrays++ * STAGGER % PAGE));
    array[-1] = to_free;
    return array;
}

void operator delete[](void* array) noexcept {
    if (array) std::free(static_cast<void**>(array)[-1]);
}

void operator delete[](void* array, std::size_t) noexcept { operator delete[](array); }
