#include "dpdk_app/worker/gauge.h"
#include "sipcore/duration.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static void work(struct gauge *gauge, unsigned milliseconds, unsigned percent)
{
    while (milliseconds--)
        gauge_note_turn(gauge, true, MILLISECOND, percent);
}

static void rest(struct gauge *gauge, unsigned milliseconds)
{
    while (milliseconds--)
        gauge_note_turn(gauge, false, MILLISECOND, 0);
}

static bool refuses_at(struct gauge gauge, unsigned percent)
{
    work(&gauge, 1, percent);
    return gauge.overloaded;
}

static void a_burst_costs_recordings_before_it_costs_calls(void **state)
{
    (void)state;
    struct gauge gauge = {0};
    work(&gauge, 1000, 11);
    assert_false(gauge.behind);
    work(&gauge, 1000, 49);
    assert_true(gauge.behind);
    assert_false(gauge.overloaded);
    work(&gauge, 1, 11);
    assert_false(gauge.behind);
}

static void overload_keeps_the_queue_short_until_there_is_time_to_spare(void **state)
{
    (void)state;
    struct gauge gauge = {0};
    work(&gauge, 1, 50);
    assert_true(gauge.overloaded);
    work(&gauge, 5000, 1);
    assert_true(gauge.behind);
    assert_false(gauge.overloaded);
    assert_true(refuses_at(gauge, 2));

    rest(&gauge, 25);
    assert_false(refuses_at(gauge, 25));
    assert_true(refuses_at(gauge, 27));
    rest(&gauge, 25);
    assert_false(gauge.behind);
    assert_false(refuses_at(gauge, 49));
}

static void a_queue_that_refusals_cannot_shorten_is_served(void **state)
{
    (void)state;
    struct gauge gauge = {0};
    work(&gauge, 490, 60);
    assert_true(gauge.overloaded);
    work(&gauge, 20, 60);
    assert_false(gauge.overloaded);
    work(&gauge, 5000, 40);
    assert_false(refuses_at(gauge, 61));
    assert_true(refuses_at(gauge, 62));

    rest(&gauge, 50);
    work(&gauge, 1, 50);
    assert_true(refuses_at(gauge, 2));
}

static void a_flood_is_not_taken_for_such_a_queue(void **state)
{
    (void)state;
    struct gauge gauge = {0};
    work(&gauge, 5000, 99);
    work(&gauge, 100, 60);
    assert_true(refuses_at(gauge, 2));
    for (unsigned i = 0; i < 50; i++) {
        work(&gauge, 1, 1);
        work(&gauge, 100, 30);
    }
    assert_true(refuses_at(gauge, 2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_costs_recordings_before_it_costs_calls),
        cmocka_unit_test(overload_keeps_the_queue_short_until_there_is_time_to_spare),
        cmocka_unit_test(a_queue_that_refusals_cannot_shorten_is_served),
        cmocka_unit_test(a_flood_is_not_taken_for_such_a_queue),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
