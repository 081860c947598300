# The Makefile beside this file runs it, once it has put spec.h in the build folder.
cmake_minimum_required(VERSION 3.13...3.27)

set(PICO_PLATFORM rp2040)
set(PICO_BOARD none)
set(PICO_NO_PICOTOOL 1)
# Any flash chip answers the plain read command, and the program is read only once.
set(PICO_DEFAULT_BOOT_STAGE2 boot2_generic_03h)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(wsctl C CXX ASM)
pico_sdk_init()

set(OURS capture.c commands.c descriptors.c link.c listen.c main.c output.c reader.c sense.c usb.c)
add_executable(rp2040 ${OURS})
set_source_files_properties(${OURS} PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra;-Werror")
target_include_directories(rp2040 PRIVATE . ${CMAKE_BINARY_DIR} ${PICO_TINYUSB_PATH}/src/portable)
target_link_libraries(rp2040 PRIVATE
    hardware_dma hardware_pio hardware_watchdog pico_bootrom pico_runtime pico_unique_id
    tinyusb_device)
target_link_options(rp2040 PRIVATE # see usb.c
    -Wl,--wrap=hw_endpoint_xfer_continue,--wrap=hw_endpoint_xfer_start,--wrap=tud_control_status)
target_link_options(rp2040 PRIVATE -Wl,-Map=rp2040.map)

separate_arguments(DEFINES)
target_compile_definitions(rp2040 PRIVATE
    PICO_NO_BI_PROGRAM_BUILD_DATE=1 # the same sources give the same bytes
    PICO_PANIC_FUNCTION= # there is nowhere to print; the watchdog restarts it
    PICO_RP2040_USB_DEVICE_ENUMERATION_FIX=1 # erratum E5; the SDK turns on the cure for E15
    PICO_XOSC_STARTUP_DELAY_MULTIPLIER=64 # some boards' crystals are slow to start
    ${DEFINES})
pico_set_binary_type(rp2040 copy_to_ram)
pico_set_printf_implementation(rp2040 none)
pico_set_float_implementation(rp2040 none)
pico_set_double_implementation(rp2040 none)

file(WRITE ${CMAKE_BINARY_DIR}/tools.txt
    "arm-none-eabi-gcc ${CMAKE_C_COMPILER_VERSION}, Pico SDK ${PICO_SDK_VERSION_STRING}\n")
