/* What the layers of a stack call in one another. */
#ifndef DPDK_APP_NET_LAYERS_H
#define DPDK_APP_NET_LAYERS_H

#include "dpdk_app/net/stack.h"

/* RFC 4861 asks for this hop limit, which shows that no router has forwarded a message. */
#define NEIGHBOUR_HOP_LIMIT 255

enum icmpv6_type {
    ICMPV6_UNREACHABLE = 1,
    ICMPV6_PACKET_TOO_BIG = 2,
    ICMPV6_ECHO_REQUEST = 128,
    ICMPV6_ECHO_REPLY = 129,
    ICMPV6_NEIGHBOUR_SOLICITATION = 135,
    ICMPV6_NEIGHBOUR_ADVERTISEMENT = 136
};

/* A transport header and its payload, which is in the buffer lent last. */
struct segment {
    uint8_t *bytes;
    size_t length;
    uint8_t protocol;
    bool offload; /* its checksum is left to the device; only if it needs no fragments */
};

/* Puts the Ethernet header before `payload`, in a reserved frame, and sends that. */
void ethernet_send(struct net_stack *stack, uint64_t mac, enum ethernet_type type, uint8_t *payload,
                   size_t length, bool offload);

void ip_send(struct net_stack *stack, const struct flow *flow, const struct segment *segment);

static inline uint16_t local_port_of(const struct net_stack *stack, const struct flow *flow)
{
    return flow->local_port ? flow->local_port : stack->config.host.udp_port;
}

static inline bool ip_needs_fragments(const struct net_stack *stack, size_t length)
{
    return length + (stack->v4 ? IPV4_HEADER : IPV6_HEADER) > stack->config.host.mtu;
}

/* Linux leaves the pseudo-header's sum for the NIC to finish, and a veth has no NIC. */
static inline bool checksum_was_left_to_offload(struct net_stack *stack,
                                                const struct ip_packet *packet, uint16_t field,
                                                uint64_t pseudo)
{
    if (!stack->config.behind_kernel || packet->has_fragment_header ||
        field != checksum_fold(pseudo))
        return false;
    net_count(stack, NET_RX_CHECKSUM_LEFT_TO_OFFLOAD);
    return true;
}

/* As reassembly_add(). */
bool fragment_receive(struct net_stack *stack, const struct net_frame *frame,
                      struct ip_packet *packet, uint64_t now);

/* `back`, like the flow that `datagram` comes with, is the way to the sender. */
bool udp_receive(struct net_stack *stack, const struct ip_packet *packet, bool verified,
                 struct net_datagram *datagram);
bool tcp_receive(struct net_stack *stack, const struct ip_packet *packet, bool verified,
                 struct net_datagram *datagram);
void icmp_receive(struct net_stack *stack, const struct ip_packet *packet, const struct flow *back);
void discovery_receive(struct net_stack *stack, const struct ip_packet *packet,
                       const struct flow *back);
void arp_receive(struct net_stack *stack, const uint8_t *bytes, size_t length);

/* Whether the size and checksum are right for our family's ICMP. If not, it counts the cause. */
bool icmp_accept(struct net_stack *stack, const struct ip_packet *packet, const struct flow *back);
/* `word` is the second half of the header. */
void icmp_send(struct net_stack *stack, const struct flow *flow, uint8_t type, uint32_t word,
               const uint8_t *body, size_t length);

/* Ask for the next hop's MAC address. */
void arp_ask(struct net_stack *stack);
void discovery_ask(struct net_stack *stack);

/* Notes that `ip` is at `mac`, if that is the next hop. */
void next_hop_learn(struct net_stack *stack, const struct ip_address *ip, uint64_t mac);

#endif
