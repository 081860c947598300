# The Makefile beside this file runs it, once it has put spec.h in the build folder.
cmake_minimum_required(VERSION 3.13...3.27)

if(CHIP STREQUAL rp2040)
    set(PICO_PLATFORM rp2040)
    set(FOR_CHIP PICO_RP2040_USB_DEVICE_ENUMERATION_FIX=1) # erratum E5; the SDK sees to E15
else()
    set(PICO_PLATFORM rp2350-arm-s)
    # The package with 30 pins, which are reached by the same registers as an RP2040's.
    set(FOR_CHIP PICO_RP2350A=1 PICO_USE_GPIO_COPROCESSOR=0)
endif()
set(PICO_BOARD none)
set(PICO_NO_PICOTOOL 1)
# Any flash chip answers the plain read command, and the program is read only once.
set(PICO_DEFAULT_BOOT_STAGE2 boot2_generic_03h)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(wsctl C CXX ASM)
pico_sdk_init()

file(GLOB OURS *.c)
add_executable(${CHIP} ${OURS})
set_source_files_properties(${OURS} PROPERTIES COMPILE_OPTIONS "-Wall;-Wextra;-Werror")
target_include_directories(${CHIP} PRIVATE . ${CMAKE_BINARY_DIR} ${PICO_TINYUSB_PATH}/src/portable)
target_link_libraries(${CHIP} PRIVATE
    hardware_dma hardware_pio hardware_watchdog pico_bootrom pico_runtime pico_unique_id
    tinyusb_device)
target_link_options(${CHIP} PRIVATE # see usb.c
    -Wl,--wrap=hw_endpoint_xfer_continue,--wrap=hw_endpoint_xfer_start,--wrap=tud_control_status)
target_link_options(${CHIP} PRIVATE -Wl,-Map=${CHIP}.map)

separate_arguments(DEFINES)
target_compile_definitions(${CHIP} PRIVATE
    PICO_NO_BI_PROGRAM_BUILD_DATE=1 # the same sources give the same bytes
    PICO_PANIC_FUNCTION= # there is nowhere to print; the watchdog restarts it
    PICO_XOSC_STARTUP_DELAY_MULTIPLIER=64 # some boards' crystals are slow to start
    ${FOR_CHIP} ${DEFINES})
pico_set_binary_type(${CHIP} copy_to_ram)
pico_set_printf_implementation(${CHIP} none)
pico_set_float_implementation(${CHIP} none)
pico_set_double_implementation(${CHIP} none)

file(WRITE ${CMAKE_BINARY_DIR}/tools.txt
    "arm-none-eabi-gcc ${CMAKE_C_COMPILER_VERSION}, Pico SDK ${PICO_SDK_VERSION_STRING}\n")
