// A test double of libcuda.so.1, with the calls that ILGPU makes. It interprets PTX on the calling thread, so every stream is
// always finished. eng/with-cuda-double builds it. CUDA_DOUBLE_FAILS=start or =compile makes it fail there.
#include <cstdlib>
#include <utility>

#include "parser.hpp"
#include "scheduler.hpp"

namespace {

enum Result { Success, InvalidValue, OutOfMemory, InvalidContext = 201, InvalidPtx = 218, NotFound = 500, LaunchFailed = 719,
    DriverMismatch = 803 };

constexpr size_t Capacity = size_t{8} << 30, SharedCapacity = 48 << 10;

struct Pinned {
    size_t size;
};

Ranges<Pinned>& pinned = *new Ranges<Pinned>;
std::atomic<size_t> used;
std::atomic<uintptr_t> handles;
thread_local const void* current;
thread_local std::string lastError;
thread_local Counts counts;
thread_local Settings settings;

template <class T, class Value> Result give(T* target, Value value) {
    *target = value;
    return Success;
}

Result fail(Result result, const std::string& why) {
    lastError = "the CUDA test double found " + why;
    return result;
}

bool failsAt(const std::string& step) { return std::getenv("CUDA_DOUBLE_FAILS") && step == std::getenv("CUDA_DOUBLE_FAILS"); }

void* newHandle() { return reinterpret_cast<void*>(++handles); }

Result check(const std::shared_ptr<Allocation>& block, uint64_t address, size_t length) {
    return !block ? Success : block->context != current ? fail(InvalidContext, "memory of another context")
        : !block->holds(address, length) ? fail(InvalidValue, "a copy out of bounds") : Success;
}

}

#pragma GCC visibility push(default)
extern "C" {

// Not CUDA's: the calling thread's counts since it last asked, and its settings from now on.
void doubleExchange(const Settings* next, Counts* sofar) {
    settings = *next;
    *sofar = std::exchange(counts, {});
}

Result cuInit(int) { return failsAt("start") ? fail(DriverMismatch, "that it was told not to start") : Success; }
Result cuGetErrorString(int, const char** text) { return give(text, lastError.c_str()); }
Result cuDriverGetVersion(int* version) { return give(version, 12040); }
Result cuDeviceGetCount(int* count) { return give(count, 1); }
Result cuDeviceGet(int* device, int ordinal) { return give(device, ordinal); }
Result cuDeviceTotalMem_v2(size_t* bytes, int) { return give(bytes, Capacity); }

Result cuDeviceGetName(char* name, int length, int) {
    std::snprintf(name, length, "CUDA test double");
    return Success;
}

// By the numbers of CUdevice_attribute: a small discrete card of compute capability 8.0.
Result cuDeviceGetAttribute(int* value, int attribute, int) {
    switch (attribute) {
        case 1: case 2: case 3: case 39: return give(value, 1024);  // Threads in a group and on a multiprocessor.
        case 4: case 6: case 7: return give(value, 64);             // Other extents.
        case 5: return give(value, INT_MAX);                        // Groups.
        case 8: case 81: return give(value, SharedCapacity);
        case 10: return give(value, WarpSize);
        case 16: return give(value, 1);                             // Multiprocessors: too few for auto to choose it.
        case 19: case 91: return give(value, 1);                    // Pinned memory.
        case 75: return give(value, 8);
        default: return give(value, 0);
    }
}

Result cuCtxCreate_v2(const void** context, int, int) { return give(context, current = newHandle()); }
Result cuCtxSetCurrent(const void* context) { return give(&current, context); }
Result cuCtxDestroy_v2(const void* context) { return give(&current, current == context ? nullptr : current); }
Result cuCtxGetCacheConfig(int* config) { return give(config, 0); }
Result cuCtxGetSharedMemConfig(int* config) { return give(config, 0); }
Result cuCtxSynchronize() { return give(&counts.waits, counts.waits + 1); }
Result cuStreamCreate(void** stream, int) { return give(stream, newHandle()); }
Result cuStreamDestroy_v2(void*) { return Success; }
Result cuStreamSynchronize(void*) { return cuCtxSynchronize(); }

Result cuMemGetInfo_v2(size_t* free, size_t* total) {
    *total = Capacity;
    return give(free, Capacity - used);
}

Result cuMemAlloc_v2(uint64_t* address, size_t size) {
    if (!current) return fail(InvalidContext, "no current context");
    if (size > Capacity - used) return fail(OutOfMemory, "too little memory");
    auto block = std::make_shared<Allocation>(size, current);
    // NaN again. Thinned launches compute nothing of worth, and so leave most pages untouched.
    if (settings.thinning == 0) std::memset(block->bytes.data, -1, size);
    used += size;
    allocations.add(block->start(), block);
    return give(address, block->start());
}

Result cuMemFree_v2(uint64_t address) {
    auto block = allocations.find(address);
    if (address != 0 && !allocations.remove(address)) return fail(InvalidValue, "no allocation to free");
    used -= block ? block->size : 0;
    return Success;
}

Result cuMemHostRegister_v2(uint64_t address, size_t size, int) {
    pinned.add(address, std::make_shared<Pinned>(size));
    return Success;
}

Result cuMemHostUnregister(uint64_t address) { return pinned.remove(address) ? Success : fail(InvalidValue, "nothing to unpin"); }

Result cuMemsetD8Async(uint64_t address, unsigned char value, size_t length, void*) {
    auto block = allocations.find(address);
    if (Result result = block ? check(block, address, length) : fail(InvalidValue, "a fill out of bounds")) return result;
    if (settings.thinning == 0) std::memset(reinterpret_cast<void*>(address), value, length);
    return Success;
}

Result cuMemcpyAsync(uint64_t target, uint64_t source, size_t length, void*) {
    auto to = allocations.find(target), from = allocations.find(source);
    if (Result result = check(to, target, length)) return result;
    if (Result result = check(from, source, length)) return result;
    if (!to && !from) return fail(InvalidValue, "a copy out of bounds");
    if (!to || !from) {
        (to ? counts.bytesUp : counts.bytesDown) += length;
        counts.pinnedBytes += pinned.find(to ? source : target) ? length : 0;
    }
    std::memmove(reinterpret_cast<void*>(target), reinterpret_cast<void*>(source), length);
    return Success;
}

// Options 5 and 6 are the buffer for the log, and its size.
Result cuModuleLoadDataEx(Program** module, const char* ptx, int options, const int* kinds, void** values) {
    try {
        if (failsAt("compile")) throw Fault("line 1: told not to compile");
        Program program = Parser().parse(ptx);
        if (program.bytes[Shared] > SharedCapacity) throw Fault("too much shared memory");
        program.context = current;
        return give(module, new Program(program));
    } catch (const std::exception& error) {
        if (options == 2 && kinds[0] == 5 && kinds[1] == 6)
            std::snprintf(static_cast<char*>(values[0]), reinterpret_cast<size_t>(values[1]), "%s", error.what());
        return fail(InvalidPtx, "PTX that it cannot run");
    }
}

Result cuModuleGetFunction(Program** function, Program* module, const char* name) {
    return module->name == name ? give(function, module) : fail(NotFound, "no such function");
}

Result cuModuleUnload(Program* module) {
    delete module;
    return Success;
}

Result cuOccupancyMaxPotentialBlockSize(int* groups, int* threads, Program*, void*, size_t, int) {
    *groups = 16;
    return give(threads, 256);
}

// ILGPU passes the arguments as one buffer: `extra` is {1, the buffer, 2, its size, 0}.
Result cuLaunchKernel(Program* function, int groups, int groupsY, int groupsZ, int threads, int threadsY, int threadsZ,
    int dynamicShared, void*, void**, void** extra) {
    if (function->context != current) return fail(InvalidContext, "a launch in another context");
    if (groups < 1 || threads < 1 || threads > 1024 || groupsY * groupsZ * threadsY * threadsZ != 1 || dynamicShared != 0
        || !extra || *static_cast<size_t*>(extra[3]) != function->bytes[Parameter])
        return fail(InvalidValue, "a launch with a bad shape or bad arguments");
    try {
        Counts own = Scheduler(*function, static_cast<char*>(extra[1]), groups, threads, settings).run();
        for (auto count : AccessCounts) counts.*count += own.*count;
        counts.fewestGroups = counts.launches++ == 0 ? groups : std::min<int64_t>(counts.fewestGroups, groups);
        return give(&counts.mostInstructions, std::max(counts.mostInstructions, own.mostInstructions));
    } catch (const Fault& fault) {
        return fail(LaunchFailed, fault.what());
    }
}

}
#pragma GCC visibility pop
