/*
 * Connects the prebuilt Windows binary to Node-API. An ordinary import must name the file that it comes from, but
 * the program may be node.exe, bun.exe or any Electron app. A build by node-gyp has its own code for this.
 */
#include <stdbool.h>
#include <stddef.h>

#if defined(_WIN32) && !__STDC_HOSTED__
__declspec(dllimport) void *GetModuleHandleW(const wchar_t *name);
__declspec(dllimport) void *GetProcAddress(void *module, const char *name);
#define DLL_PROCESS_ATTACH 1

/* If addon.c calls a function that is missing here, the binary does not link. */
#define EACH_FUNCTION(DO)         \
  DO(napi_call_function)          \
  DO(napi_create_array)           \
  DO(napi_create_double)          \
  DO(napi_create_string_utf8)     \
  DO(napi_define_properties)      \
  DO(napi_get_boolean)            \
  DO(napi_get_cb_info)            \
  DO(napi_get_typedarray_info)    \
  DO(napi_get_value_bool)         \
  DO(napi_get_value_double)       \
  DO(napi_get_value_string_utf8)  \
  DO(napi_is_arraybuffer)         \
  DO(napi_set_element)            \
  DO(napi_throw_error)            \
  DO(napi_throw_range_error)      \
  DO(napi_typeof)

/* The compiler calls an imported function through a pointer of this name, which Windows would normally fill in. */
#define DEFINE_POINTER(name) void *__imp_##name;
EACH_FUNCTION(DEFINE_POINTER)

/* Windows calls this when it loads the binary. If a function is missing, the load fails and WebAssembly is used. */
int DllMainCRTStartup(void *module, unsigned reason, void *reserved) {
  (void)module, (void)reserved;
  if (reason != DLL_PROCESS_ATTACH) return true;
  void *program = GetModuleHandleW(NULL);
#define FIND(name) if (!(__imp_##name = GetProcAddress(program, #name))) return false;
  EACH_FUNCTION(FIND)
  return true;
}
#endif
