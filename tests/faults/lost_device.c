/* A Vulkan driver that is Mesa's lavapipe until the file "lose" appears, and then has no device. */
#include <dlfcn.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#define DEVICE_LOST (-4)

typedef void *(*Lookup)(void *owner, const char *name);
typedef int (*Submit)(void *queue, uint32_t count, const void *work, uint64_t fence);
typedef int (*Create)(void *adapter, const void *description, const void *allocator, void **device);

static Lookup device_lookup;
static Submit real_submit;
static Create real_create;

static void *lavapipe(const char *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

static int submit(void *queue, uint32_t count, const void *work, uint64_t fence) {
    return access("lose", F_OK) == 0 ? DEVICE_LOST : real_submit(queue, count, work, fence);
}

static int create(void *adapter, const void *description, const void *allocator, void **device) {
    return access("lose", F_OK) == 0 ? DEVICE_LOST : real_create(adapter, description, allocator, device);
}

static void *look_up(void *device, const char *name) {
    void *found = device_lookup(device, name);
    if (strcmp(name, "vkQueueSubmit") != 0) return found;
    real_submit = found;
    return submit;
}

void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    void *found = ((Lookup)lavapipe("vk_icdGetInstanceProcAddr"))(instance, name);
    if (found && strcmp(name, "vkCreateDevice") == 0) {
        real_create = found;
        return create;
    }
    if (!found || strcmp(name, "vkGetDeviceProcAddr") != 0) return found;
    device_lookup = found;
    return look_up;
}

int vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((int (*)(uint32_t *))lavapipe("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
