/* What the node needs from an ESP32 and the Moddable SDK lacks. modules/node/host.ts gives each contract. */

#include "xsmc.h"
#include "xsHost.h"
#include "mc.xs.h"

#include "driver/gpio.h"
#include "driver/rtc_io.h"
#include "esp_attr.h"
#include "esp_random.h"
#include "esp_rtc_time.h"
#include "esp_sleep.h"
#include "esp_system.h"
#include "rtc_wdt.h"

#if !CONFIG_IDF_TARGET_ESP32
	#error "This host is written for the original ESP32. The S, C and H chips have other pins and wake sources."
#endif

#define RETAINED_BYTES 7168
#define WATCHDOG_MS 8000

/* RTC slow memory, 8 KB in all. Start-up code does not clear this section, and a watchdog reset spares it. */
static RTC_NOINIT_ATTR uint64_t gRetained[RETAINED_BYTES / sizeof(uint64_t)];

/* The EXT0 unit does not record its pin, so the boot after a sleep finds it here. */
static RTC_DATA_ATTR uint64_t gExt0Pin;

/* Masks of GPIO numbers, for the next sleep. */
static uint64_t gWake, gWakeHigh, gKeep, gKeepHigh;

static bool gWatchdogStarted;

static gpio_num_t lowestPin(uint64_t pins)
{
	return (gpio_num_t)__builtin_ctzll(pins);
}

static uint64_t withoutLowest(uint64_t pins)
{
	return pins & (pins - 1);
}

static void addPinAndLevel(xsMachine *the, uint64_t *pins, uint64_t *high)
{
	gpio_num_t pin = xsmcToInteger(xsArg(0));
	if (pin < 0 || !rtc_gpio_is_valid_gpio(pin))
		xsRangeError("only an RTC GPIO works in deep sleep");
	*pins |= BIT64(pin);
	*high = xsmcTest(xsArg(1)) ? *high | BIT64(pin) : *high & ~BIT64(pin);
}

/* Sleep leaves a wake pin routed to the RTC, and a kept one latched. Either ignores its GPIO settings until now. */
void xbee_release_pad(xsMachine *the)
{
	gpio_num_t pin = xsmcToInteger(xsArg(0));
	if (rtc_gpio_is_valid_gpio(pin)) {
		rtc_gpio_deinit(pin);
		rtc_gpio_hold_dis(pin);
	}
}

void xbee_retained(xsMachine *the)
{
	xsmcVars(1);
	xsResult = xsNewHostObject(NULL);
	xsmcSetHostBuffer(xsResult, gRetained, sizeof(gRetained));
	xsmcSetInteger(xsVar(0), sizeof(gRetained));
	xsmcDefine(xsResult, xsID_byteLength, xsVar(0), xsDontDelete | xsDontSet);
}

void xbee_resumed(xsMachine *the)
{
	xsmcSetBoolean(xsResult, esp_reset_reason() == ESP_RST_DEEPSLEEP);
}

void xbee_woken_by(xsMachine *the)
{
	unsigned pin = xsmcToInteger(xsArg(0));
	uint64_t pins = esp_sleep_get_ext1_wakeup_status();
	if (esp_sleep_get_wakeup_causes() & BIT(ESP_SLEEP_WAKEUP_EXT0))
		pins |= gExt0Pin;
	xsmcSetBoolean(xsResult, pin < GPIO_NUM_MAX && (pins & BIT64(pin)));
}

/* The RTC timer counts through deep sleep, by an RC oscillator that is calibrated against the crystal at each boot. */
void xbee_now_ms(xsMachine *the)
{
	xsmcSetNumber(xsResult, esp_rtc_get_time_us() / 1000);
}

/* With Wi-Fi and Bluetooth off this rests on the noise that the bootloader gathered: fit for jitter, not for keys. */
void xbee_random(xsMachine *the)
{
	xsmcSetUnsigned(xsResult, esp_random());
}

/* The RTC watchdog: the SDK's build leaves the task watchdog out, and would feed it from its own loop. */
void xbee_feed_watchdog(xsMachine *the)
{
	if (!gWatchdogStarted) {
		rtc_wdt_protect_off();
		rtc_wdt_disable();
		rtc_wdt_set_length_of_reset_signal(RTC_WDT_SYS_RESET_SIG, RTC_WDT_LENGTH_3_2us);
		rtc_wdt_set_stage(RTC_WDT_STAGE0, RTC_WDT_STAGE_ACTION_RESET_SYSTEM);
		rtc_wdt_set_time(RTC_WDT_STAGE0, WATCHDOG_MS);
		rtc_wdt_enable();
		rtc_wdt_protect_on();
		gWatchdogStarted = true;
	}
	rtc_wdt_feed();
}

void xbee_log(xsMachine *the)
{
	modLog_transmit(xsmcToString(xsArg(0)));
}

void xbee_wake_on(xsMachine *the)
{
	addPinAndLevel(the, &gWake, &gWakeHigh);
}

void xbee_keep(xsMachine *the)
{
	addPinAndLevel(the, &gKeep, &gKeepHigh);
}

static bool anyAtLevel(uint64_t pins, uint64_t high)
{
	for (; pins; pins = withoutLowest(pins)) {
		gpio_num_t pin = lowestPin(pins);
		if (gpio_get_level(pin) == (int)((high >> pin) & 1))
			return true;
	}
	return false;
}

/*
	EXT1 waits for any of its pins to be high, or for all to be low, so it takes the high pins or a single low one.
	EXT0 takes one more; it comes second because it keeps the RTC peripherals powered. On this chip the pull-up of an RTC
	pad is the one that Digital switched on, and ESP-IDF holds it through the sleep.
*/
static bool enableWakePins(uint64_t low, uint64_t high)
{
	uint64_t ext1 = high ? high : low & -low;
	gExt0Pin = low & ~ext1;
	if (withoutLowest(gExt0Pin))
		return false;
	if (ext1 && esp_sleep_enable_ext1_wakeup_io(ext1, high ? ESP_EXT1_WAKEUP_ANY_HIGH : ESP_EXT1_WAKEUP_ALL_LOW) != ESP_OK)
		return false;
	return !gExt0Pin || esp_sleep_enable_ext0_wakeup(lowestPin(gExt0Pin), 0) == ESP_OK;
}

void xbee_sleep(xsMachine *the)
{
	xsNumberValue ms = xsmcToNumber(xsArg(0));
	uint64_t wake = gWake, wakeHigh = gWakeHigh, keep = gKeep, keepHigh = gKeepHigh;
	gWake = gWakeHigh = gKeep = gKeepHigh = 0;
	if (!(ms >= 1) || anyAtLevel(wake, wakeHigh))
		return;

	if (!enableWakePins(wake & ~wakeHigh, wakeHigh))
		xsRangeError("the ESP32 can't wake on all of these pins");
	if (esp_sleep_enable_timer_wakeup((uint64_t)(ms < INT32_MAX ? ms : INT32_MAX) * 1000) != ESP_OK)
		xsRangeError("the ESP32 can't sleep that long");

	for (; keep; keep = withoutLowest(keep)) {
		gpio_num_t pin = lowestPin(keep);
		gpio_set_level(pin, (keepHigh >> pin) & 1);
		rtc_gpio_hold_en(pin);
	}
	esp_deep_sleep_disable_rom_logging();
	/* The watchdog pauses while the chip sleeps, and covers the boot that follows. */
	rtc_wdt_feed();
	esp_deep_sleep_start();
}
