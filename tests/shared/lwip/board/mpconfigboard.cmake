set(PICO_BOARD "pico")
set(PICO_PLATFORM "rp2040")
set(MICROPY_PY_LWIP ON)
set(MICROPY_SOURCE_BOARD ${MICROPY_BOARD_DIR}/wlan.c)

function(filter_sources library mode pattern)
    get_target_property(sources ${library} INTERFACE_SOURCES)
    list(FILTER sources ${mode} REGEX ${pattern})
    set_target_properties(${library} PROPERTIES INTERFACE_SOURCES "${sources}")
endfunction()

# The port has no options for these, so they are taken out once it has defined its targets.
function(shorten_the_build)
    # Of TLS, only what hashlib and cryptolib call.
    filter_sources(micropy_lib_mbedtls INCLUDE "/(aes|md5|platform_util|sha1|sha256)\\.c$")
    filter_sources(micropy_lib_lwip EXCLUDE "/netif/ppp/")
    target_compile_options(${MICROPY_TARGET} PRIVATE -g0)
endfunction()

cmake_language(DEFER CALL shorten_the_build)
