/* The one way by which every kind of port is opened and closed. */
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include <rte_dev.h>

#include "dpdk_app/port/driver.h"
#include "dpdk_app/port/log.h"
#include "dpdk_app/port/pool.h"

/* For the caches of two threads, which may overfill by half, and for a link's spares. */
#define POOL_SLACK (4 * POOL_CACHE)
#define MBUF_OVERHEAD 512
/* A locally administered address; our IP address's last four bytes complete it. */
#define MADE_UP_MAC UINT64_C(0x026900000000)

const struct driver *driver_of(enum port_kind kind)
{
    static const struct driver *const drivers[] = {
        [PORT_RING] = &ring_driver,
        [PORT_MEMIF] = &memif_driver,
        [PORT_AF_PACKET] = &af_packet_driver,
        [PORT_AF_XDP] = &af_xdp_driver,
        [PORT_PCI] = &pci_driver,
    };
    return drivers[kind];
}

static size_t buffer_size_for(unsigned mtu)
{
    size_t frame = RTE_CACHE_LINE_ROUNDUP(mtu + ETHERNET_HEADER + 2 * VLAN_TAG + RTE_ETHER_CRC_LEN);
    return RTE_MAX(frame, (size_t)PORT_MIN_BUFFER);
}

/* Enough that every queue on a frame's way can be full at once. A ring pair shares its pools. */
static unsigned pool_size(const struct port_config *config)
{
    unsigned each =
        LINK_BACKLOG + LINK_TX_QUEUE + 2 * driver_of(config->kind)->descriptors + POOL_SLACK;
    return config->kind == PORT_RING ? 2 * each : each;
}

size_t port_memory(const struct port_config *config)
{
    size_t buffer = buffer_size_for(config->host.mtu) * (config->kind == PORT_AF_PACKET ? 2 : 1);
    return (buffer + MBUF_OVERHEAD) * pool_size(config) * config->queues;
}

static struct port *port_new(const struct port_config *config, struct problem *problem)
{
    const struct driver *driver = driver_of(config->kind);
    if (!host_check(&config->host, problem))
        return NULL;
    if (config->queues == 0 || config->queues > driver->max_queues) {
        problem_at(problem, NULL,
                   "%s ports have 1 to %u queues, one for each worker: change "
                   "--workers",
                   driver->name, driver->max_queues);
        return NULL;
    }
    struct port *port = calloc(1, sizeof *port);
    if (!port) {
        problem_at(problem, NULL, "out of memory for a port");
        return NULL;
    }
    port->config = *config;
    port->driver = driver;
    snprintf(port->device, sizeof port->device, "%s", config->device ? config->device : "ring");
    port->config.device = port->device;
    port->mac = MADE_UP_MAC | load32(config->host.ip.bytes + IPV4_IN_IPV6);
    port->buffer_size = buffer_size_for(config->host.mtu);
    port->multicast_socket = -1;
    log_forget();
    return port;
}

static bool did_not_start(const struct port *port, int error, struct problem *problem)
{
    return problem_at(problem, NULL, "cannot start %s on %s (%s): %s", port->driver->name,
                      port->device, log_complaint(error), port->driver->start_cure);
}

bool port_create_virtual(struct port *port, struct problem *problem, const char *format, ...)
{
    char options[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(options, sizeof options, format, arguments);
    va_end(arguments);
    if (strpbrk(port->device, ",=[]"))
        return problem_at(problem, NULL,
                          "DPDK cannot take `,`, `=` or brackets in a name: rename %s",
                          port->device);

    char name[RTE_ETH_NAME_MAX_LEN];
    snprintf(name, sizeof name, "net_%s_imss%u", port->driver->name, rte_eth_dev_count_total());
    int error = rte_eal_hotplug_add("vdev", name, options);
    if (!error)
        error = rte_eth_dev_get_port_by_name(name, &port->id);
    port->has_ethdev = !error;
    return !error || did_not_start(port, error, problem);
}

/* A NIC's own node, else that of the lcore that serves the queue in a process with one port. */
static int node_of(const struct port *port, unsigned queue)
{
    if (port->config.kind == PORT_PCI)
        return rte_eth_dev_socket_id(port->id);
    return rte_lcore_is_enabled(queue + 1) ? (int)rte_lcore_to_socket_id(queue + 1) : SOCKET_ID_ANY;
}

static bool create_pools(struct port *port, struct problem *problem)
{
    for (unsigned queue = 0; queue < port->config.queues; queue++) {
        char name[RTE_MEMPOOL_NAMESIZE];
        snprintf(name, sizeof name, "port%u.%u", port->id, (uint8_t)queue);
        port->pools[queue] = pool_create(name, pool_size(&port->config), port->buffer_size,
                                         node_of(port, queue), port->config.kind == PORT_PCI);
        if (!port->pools[queue])
            return problem_at(problem, NULL,
                              "no room for the %zu MB of packet buffers: lower --workers, or free "
                              "some %s",
                              port_memory(&port->config) >> 20,
                              rte_eal_has_hugepages() ? "hugepages on this NUMA node" : "memory");
    }
    return true;
}

static struct rte_eth_conf choose_features(const struct port *port,
                                           const struct rte_eth_dev_info *info)
{
    struct rte_eth_conf conf = {0};
    conf.rxmode.offloads =
        info->rx_offload_capa & (RTE_ETH_RX_OFFLOAD_IPV4_CKSUM | RTE_ETH_RX_OFFLOAD_UDP_CKSUM);
    /* Otherwise the driver puts the tag back, and a frame that was cut no longer shows it. */
    if (port->config.kind == PORT_AF_PACKET)
        conf.rxmode.offloads |= info->rx_offload_capa & RTE_ETH_RX_OFFLOAD_VLAN_STRIP;
    conf.txmode.offloads =
        info->tx_offload_capa & (RTE_ETH_TX_OFFLOAD_UDP_CKSUM | RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE);
    if (port->config.kind == PORT_PCI)
        conf.rxmode.mtu = RTE_MAX(port->config.host.mtu, RTE_ETHER_MTU);
    /* Addresses alone, so that a peer's fragments and whole datagrams meet on one queue. */
    uint64_t hashes = info->flow_type_rss_offloads & RTE_ETH_RSS_IP;
    if (port->config.queues > 1 && hashes) {
        conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
        conf.rx_adv_conf.rss_conf.rss_hf = hashes;
    }
    return conf;
}

/* Returns 0 or a negative errno. */
static int start_ethdev(struct port *port)
{
    struct rte_eth_dev_info info;
    int error = rte_eth_dev_info_get(port->id, &info);
    if (error)
        return error;
    struct rte_eth_conf conf = choose_features(port, &info);
    port->offloads_checksum = conf.txmode.offloads & RTE_ETH_TX_OFFLOAD_UDP_CKSUM;

    uint16_t queues = (uint16_t)port->config.queues;
    uint16_t rx_size = (uint16_t)port->driver->descriptors;
    uint16_t tx_size = rx_size;
    error = rte_eth_dev_configure(port->id, queues, queues, &conf);
    if (!error)
        error = rte_eth_dev_adjust_nb_rx_tx_desc(port->id, &rx_size, &tx_size);
    for (uint16_t queue = 0; queue < queues && !error; queue++) {
        unsigned node = (unsigned)port->pools[queue]->socket_id;
        error = rte_eth_rx_queue_setup(port->id, queue, rx_size, node, NULL, port->pools[queue]);
        if (!error)
            error = rte_eth_tx_queue_setup(port->id, queue, tx_size, node, NULL);
    }
    return error ? error : rte_eth_dev_start(port->id);
}

static bool start(struct port *port, struct problem *problem)
{
    int error = start_ethdev(port);
    if (error)
        return did_not_start(port, error, problem);
    return !port->driver->started || port->driver->started(port, problem);
}

struct port *port_open(const struct port_config *config, struct problem *problem)
{
    struct port *port = port_new(config, problem);
    if (port && port->driver->create(port, problem) && create_pools(port, problem) &&
        start(port, problem))
        return port;
    port_close(port);
    return NULL;
}

static bool start_pair(struct port *ports[2], struct problem *problem)
{
    if (ports[0]->config.queues != ports[1]->config.queues)
        return problem_at(problem, NULL, "the two ends of a ring need as many workers each");
    ports[0]->buffer_size = RTE_MAX(ports[0]->buffer_size, ports[1]->buffer_size);
    ports[1]->buffer_size = ports[0]->buffer_size;
    ports[1]->mac ^= UINT64_C(1) << 32; /* even if their IP addresses end alike */
    if (!ring_create_pair(ports, problem) || !create_pools(ports[0], problem))
        return false;
    memcpy(ports[1]->pools, ports[0]->pools, sizeof ports[1]->pools);
    return start(ports[0], problem) && start(ports[1], problem);
}

bool port_open_pair(const struct port_config configs[2], struct port *ports[2],
                    struct problem *problem)
{
    ports[0] = port_new(&configs[0], problem);
    ports[1] = ports[0] ? port_new(&configs[1], problem) : NULL;
    if (ports[1] && start_pair(ports, problem))
        return true;
    port_close(ports[1]); /* before the first, which has the pools */
    port_close(ports[0]);
    ports[0] = ports[1] = NULL;
    return false;
}

bool port_is_up(const struct port *port)
{
    struct rte_eth_link link;
    return rte_eth_link_get(port->id, &link) == 0 && link.link_status == RTE_ETH_LINK_UP;
}

void port_close_ethdev(struct port *port)
{
    if (!port->has_ethdev)
        return;
    port->has_ethdev = false;
    struct rte_eth_dev_info info;
    bool has_device = rte_eth_dev_info_get(port->id, &info) == 0 && info.device;
    rte_eth_dev_stop(port->id);
    rte_eth_dev_close(port->id);
    if (has_device)
        rte_dev_remove(info.device);
}

void port_close(struct port *port)
{
    if (!port)
        return;
    if (port->driver->closing)
        port->driver->closing(port);
    port_close_ethdev(port);
    for (unsigned queue = 0; queue < port->config.queues; queue++) {
        link_close(port->links[queue]);
        if (!port->twin)
            rte_mempool_free(port->pools[queue]);
    }
    if (port->twin)
        port->twin->twin = NULL;
    if (port->multicast_socket >= 0)
        close(port->multicast_socket);
    free(port->driver_state);
    free(port);
}
