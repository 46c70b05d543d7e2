/* Open addressing. A slot has part of its key, so a search touches no instance but the one found.
 */
#include "procedures/run/instance.h"

#include "sipcore/chunk.h"

static uint32_t slots_for(uint32_t capacity)
{
    return capacity + capacity / 2 + 1;
}

size_t instances_size(uint32_t capacity)
{
    return capacity * sizeof(struct instance) + slots_for(capacity) * sizeof(struct instance_slot);
}

void instances_init(struct instances *table, void *memory, uint32_t capacity)
{
    struct instance *all = memory;
    *table = (struct instances){.all = all,
                                .slots = (struct instance_slot *)(all + capacity),
                                .capacity = capacity,
                                .slot_count = slots_for(capacity)};
    /* Keys land all over it: take the page faults now, not in the first calls. */
    memset(table->slots, 0, table->slot_count * sizeof *table->slots);
}

static uint32_t home_of(const struct instances *table, uint32_t hash)
{
    return (uint32_t)((uint64_t)hash * table->slot_count >> 32);
}

static uint32_t next_slot(const struct instances *table, uint32_t at)
{
    return at + 1 == table->slot_count ? 0 : at + 1;
}

static uint32_t distance(const struct instances *table, uint32_t from, uint32_t to)
{
    return to >= from ? to - from : to + table->slot_count - from;
}

/* The slot that has the key, or the empty one where it belongs. */
static uint32_t slot_of(const struct instances *table, uint64_t key)
{
    for (uint32_t at = home_of(table, (uint32_t)key);; at = next_slot(table, at)) {
        struct instance_slot slot = table->slots[at];
        if (!slot.number || (slot.hash == (uint32_t)key && table->all[slot.number - 1].key == key))
            return at;
    }
}

void instances_prefetch(const struct instances *table, uint64_t key)
{
    __builtin_prefetch(&table->slots[home_of(table, (uint32_t)key)], 1);
}

struct instance *instances_find(const struct instances *table, uint64_t key)
{
    uint32_t number = table->slots[slot_of(table, key)].number;
    return number ? &table->all[number - 1] : NULL;
}

void instance_prefetch(const struct instance *instance)
{
    prefetch_bytes(instance, sizeof *instance);
    prefetch_bytes(instance->dialog.block, instance->dialog.offsets[DIALOG_FIELDS]);
    __builtin_prefetch(instance->outbounds, 1);
}

struct instance *instances_add(struct instances *table, uint64_t key)
{
    if (table->count == table->capacity)
        return NULL;
    struct instance *instance = table->free;
    if (instance)
        table->free = (struct instance *)instance->timer.next;
    else
        instance = &table->all[table->ever_used++];
    if (table->free)
        prefetch_bytes(table->free, sizeof *instance);
    *instance = (struct instance){.key = key};
    table->slots[slot_of(table, key)] =
        (struct instance_slot){(uint32_t)key, (uint32_t)(instance - table->all) + 1};
    table->count++;
    return instance;
}

static void empty_slot_of(struct instances *table, const struct instance *instance)
{
    uint32_t hole = slot_of(table, instance->key);
    for (uint32_t at = next_slot(table, hole); table->slots[at].number; at = next_slot(table, at)) {
        uint32_t home = home_of(table, table->slots[at].hash);
        if (distance(table, home, at) >= distance(table, hole, at)) {
            table->slots[hole] = table->slots[at];
            hole = at;
        }
    }
    table->slots[hole].number = 0;
}

void instances_rekey(struct instances *table, struct instance *instance, uint64_t key)
{
    empty_slot_of(table, instance);
    instance->key = key;
    table->slots[slot_of(table, key)] =
        (struct instance_slot){(uint32_t)key, (uint32_t)(instance - table->all) + 1};
}

void instances_remove(struct instances *table, struct instance *instance)
{
    empty_slot_of(table, instance);
    table->count--;
    instance->program = NULL;
    instance->timer.next = (struct timer *)table->free;
    table->free = instance;
}
