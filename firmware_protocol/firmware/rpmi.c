#include "rpmi.h"

#include <string.h>

#define LONGEST_LINE 120
#define RANGE_COUNT 11
#define CRC_FIELD 5 /* "*XXXX" */

static const char *const RANGES[RANGE_COUNT] = {
    "0.003", "0.01", "0.03", "0.1", "0.3", "1", "3", "10", "30", "100", "300"};
static const char HEX[] = "0123456789ABCDEF";

static char line[LONGEST_LINE + 1];
static uint8_t length; /* 0 until a marker starts a line */
static uint16_t reply_crc;

static uint8_t band, range;
static bool radiance;

static uint16_t crc_step(uint16_t crc, char byte) {
    crc ^= (uint16_t)((uint16_t)(uint8_t)byte << 8);
    for (uint8_t bit = 0; bit < 8; bit++)
        crc = (uint16_t)((crc << 1) ^ ((crc & 0x8000u) ? 0x1021u : 0u));
    return crc;
}

static void put(const char *text) {
    for (; *text; text++) {
        reply_crc = crc_step(reply_crc, *text);
        hardware_send(*text);
    }
}

/* `value` counts units of the last of its `decimals` places. */
static void put_number(const char *key, int32_t value, uint8_t decimals) {
    char text[14], *start = text + sizeof text - 1;
    uint32_t rest = value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
    *start = '\0';
    for (uint8_t place = 0; rest || place <= decimals; place++, rest /= 10) {
        if (decimals && place == decimals) *--start = '.';
        *--start = (char)('0' + rest % 10);
    }
    if (value < 0) *--start = '-';
    put(key);
    put(start);
}

static void put_band(void) { put_number(" band=", band, 0); }
static void put_range(void) { put(" range="); put(RANGES[range]); }
static void put_mode(void) { put(radiance ? " mode=RAD" : " mode=IRR"); }

static void identify(void) {
    put_number("OK unit=" RPMI_UNIT " serial=" RPMI_SERIAL " bands=", RPMI_BANDS, 0);
    put(" lowest=");
    put(RANGES[RPMI_LOWEST_RANGE]);
    put(" firmware=reference-1");
}

static void battery(void) { put_number("OK level=", hardware_battery(), 3); }

static void put_sample(int32_t needle) {
    put_number("OK needle=", needle, 5);
    put_number(" over=", needle > RPMI_FULL_SCALE || needle < -RPMI_FULL_SCALE, 0);
    put_band();
    put_range();
    put_mode();
}

static void read_needle(void) { put_sample(hardware_needle()); }

static void read_zero(void) {
    hardware_select(0, range, radiance);
    int32_t needle = hardware_needle();
    hardware_select(band, range, radiance);
    put_sample(needle);
}

static void sun(void) {
    int16_t tenths = hardware_sun_elevation();
    if (tenths >= 0) put_number("OK elevation=", tenths, 1);
    else put(tenths == RPMI_NO_SUN ? "ERR nosun" : "ERR unsupported");
}

static bool take_band(const char *word) {
    if (word[0] < '0' || word[0] > '0' + RPMI_BANDS || word[1]) return false;
    band = (uint8_t)(word[0] - '0');
    return true;
}

static bool take_range(const char *word) {
    for (uint8_t index = RPMI_LOWEST_RANGE; index < RANGE_COUNT; index++)
        if (!strcmp(word, RANGES[index])) {
            range = index;
            return true;
        }
    return false;
}

static bool take_mode(const char *word) {
    if (strcmp(word, "RAD") && strcmp(word, "IRR")) return false;
    radiance = word[0] == 'R';
    return true;
}

static void query(void (*answer)(void), const char *arguments) {
    if (*arguments) put("ERR argument");
    else answer();
}

static void set(bool (*take)(const char *), void (*echo)(void), const char *arguments) {
    if (!take(arguments)) {
        put("ERR argument");
        return;
    }
    hardware_select(band, range, radiance);
    put("OK");
    echo();
}

static void obey(char *command) {
    char *arguments = command + strcspn(command, " ");
    if (*arguments) *arguments++ = '\0';
    if (!strcmp(command, "ID")) query(identify, arguments);
    else if (!strcmp(command, "BATT")) query(battery, arguments);
    else if (!strcmp(command, "READ")) query(read_needle, arguments);
    else if (!strcmp(command, "ZERO")) query(read_zero, arguments);
    else if (!strcmp(command, "SUN")) query(sun, arguments);
    else if (!strcmp(command, "BAND")) set(take_band, put_band, arguments);
    else if (!strcmp(command, "RANGE")) set(take_range, put_range, arguments);
    else if (!strcmp(command, "MODE")) set(take_mode, put_mode, arguments);
    else if (!strcmp(command, "NEXT")) put(*arguments ? "OK" : "ERR argument");
    else put("ERR command");
}

/* Checks the CRC and the characters, and cuts the CRC off. */
static bool is_intact(void) {
    if (length <= CRC_FIELD || line[length - CRC_FIELD] != '*') return false;
    uint8_t end = (uint8_t)(length - CRC_FIELD);
    uint16_t crc = crc_step(0xFFFFu, line[0]);
    for (uint8_t at = 1; at < end; at++) {
        char byte = line[at];
        if (byte < ' ' || byte > '~' || byte == '*' || byte == '<') return false;
        if (byte == ' ' && (line[at + 1] == ' ' || at + 1 == end)) return false;
        crc = crc_step(crc, byte);
    }
    for (uint8_t at = (uint8_t)(length - 1); at > end; at--, crc >>= 4) {
        char wanted = HEX[crc & 15];
        if (line[at] != wanted && line[at] != (wanted | 0x20)) return false;
    }
    line[end] = '\0';
    return true;
}

/* A number of up to `most` digits and the space after it; -1 if that is not there. */
static int32_t take_number(char **cursor, uint8_t most) {
    int32_t value = 0;
    uint8_t digits = 0;
    for (; digits < most && **cursor >= '0' && **cursor <= '9'; digits++)
        value = value * 10 + *(*cursor)++ - '0';
    if (!digits || **cursor != ' ') return -1;
    ++*cursor;
    return value;
}

static void answer_line(void) {
    if (!is_intact()) return;
    char *cursor = line + 1;
    int32_t version = take_number(&cursor, 3), sequence = take_number(&cursor, 5);
    if (version < 0 || sequence < 0 || sequence > 65535L) return;
    reply_crc = 0xFFFFu;
    put_number("<1 ", sequence, 0);
    put(" ");
    if (version == 1) obey(cursor);
    else put("ERR version");
    hardware_send('*');
    for (int8_t shift = 12; shift >= 0; shift -= 4) hardware_send(HEX[(reply_crc >> shift) & 15]);
    hardware_send('\n');
}

void rpmi_start(void) {
    length = band = 0;
    range = RANGE_COUNT - 1;
    radiance = false;
    hardware_select(band, range, radiance);
}

void rpmi_receive(char byte) {
    if (byte == '>') {
        line[0] = byte;
        length = 1;
    } else if (byte == '\n' || byte == '\r') {
        answer_line();
        length = 0;
    } else if (length == LONGEST_LINE) {
        length = 0;
    } else if (length) {
        line[length++] = byte;
    }
}
