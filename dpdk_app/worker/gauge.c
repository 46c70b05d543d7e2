/*
 * A burst may queue up. Once the queue has grown long, it is kept short, since frames that wait
 * leave the cache. But a worker that then runs idle has refused too much, so idle time lets the
 * queue grow again, until the overload counts as over.
 */
#include "dpdk_app/worker/gauge.h"

#include "sipcore/duration.h"

#define IDLE_TIME_TO_RECOVER (50 * MILLISECOND)
#define BUSY_TO_IDLE 64 /* so much busy time undoes one part of idle time */
#define FRUITLESS_AFTER (500 * MILLISECOND)

/* In percent of the queue. */
#define BEHIND_FROM 12
#define SHEDS_FROM 50
#define SHEDS_DOWN_TO 2
#define STANDS_UP_TO 80

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t still_owed(uint64_t owed, bool busy, uint64_t time, unsigned percent)
{
    if (!busy)
        return owed - least(owed, time);
    if (owed)
        return least(owed + time / BUSY_TO_IDLE, IDLE_TIME_TO_RECOVER);
    return percent >= SHEDS_FROM ? IDLE_TIME_TO_RECOVER : 0;
}

/* A peer that starts a call for each one that ends keeps the queue long, however we refuse. */
static void find_standing_queue(struct gauge *gauge, uint64_t time, unsigned percent)
{
    bool may_stand = gauge->overloaded && percent <= STANDS_UP_TO;
    gauge->refusing_for = may_stand ? gauge->refusing_for + time : 0;
    if (!gauge->idle_time_owed)
        gauge->standing = 0;
    else if (gauge->refusing_for >= FRUITLESS_AFTER)
        gauge->standing = percent;
}

void gauge_note_turn(struct gauge *gauge, bool busy, uint64_t time, unsigned percent)
{
    uint64_t owed = gauge->idle_time_owed = still_owed(gauge->idle_time_owed, busy, time, percent);
    find_standing_queue(gauge, time, percent);
    gauge->behind = owed || percent >= BEHIND_FROM;
    gauge->overloaded =
        owed && percent >= gauge->standing + SHEDS_DOWN_TO &&
        percent >= SHEDS_FROM - (SHEDS_FROM - SHEDS_DOWN_TO) * owed / IDLE_TIME_TO_RECOVER;
}
