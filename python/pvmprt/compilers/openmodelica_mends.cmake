# Mends the C runtime that OpenModelica has copied into an FMU, just before CMake compiles it.
#
# CMake reads this as its toolchain file, several times. A mend whose text is not there, as in
# another version of OpenModelica, changes nothing.

function(mend file old new)
  if(EXISTS "${CMAKE_SOURCE_DIR}/${file}")
    file(READ "${CMAKE_SOURCE_DIR}/${file}" text)
    string(FIND "${text}" "${new}" mended)
    if(mended EQUAL -1)
      string(REPLACE "${old}" "${new}" text "${text}")
      file(WRITE "${CMAKE_SOURCE_DIR}/${file}" "${text}")
    endif()
  endif()
endfunction()

# Each instance took a new thread key and gave none back. A process has 1,024, after which the
# runtime wrote over key 0, which is the importer's. Take one, until the library is unloaded.
mend(util/omc_init.c [[pthread_key_create(&mmc_thread_data_key,NULL);]]
  [[pthread_once(&key_once, take_key);]])
mend(util/omc_init.c [[pthread_key_t mmc_thread_data_key = 0;]]
  [[pthread_key_t mmc_thread_data_key = 0;
static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static int has_key;
static void take_key(void) { has_key = !pthread_key_create(&mmc_thread_data_key, NULL); }
__attribute__((destructor)) static void return_key(void)
{
  if (has_key) pthread_key_delete(mmc_thread_data_key);
}]])
