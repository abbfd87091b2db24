#include "app/serve/clients.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The page makes 12 requests a second, and a proxy brings all its viewers from one address. */
#define CLIENT_PER_S 50.0
#define PEER_PER_S 1000.0
#define BURST_S 2.0

static void dismiss(pc_client *client)
{
    shutdown(client->fd, SHUT_RDWR);
    client->is_dismissed = true;
}

static bool is_present(const pc_client *client)
{
    return client->peer && !client->is_dismissed;
}

/* Of the address that has the most clients, the one that has asked for nothing the longest. */
static void make_room(pc_clients *all)
{
    pc_client *worst = NULL;
    int present = 0;
    for (pc_client *client = all->clients; client < all->clients + PC_CLIENT_SLOTS; client++) {
        if (!is_present(client))
            continue;
        present++;
        int lead = worst ? client->peer->clients - worst->peer->clients : 1;
        if (lead > 0 || (lead == 0 && client->waits_since_s < worst->waits_since_s))
            worst = client;
    }
    if (worst && present >= PC_MAX_CLIENTS)
        dismiss(worst);
}

/* An address keeps its count between connections, until its slot is needed. */
static pc_peer *find_peer(pc_clients *all, const char *address)
{
    pc_peer *spare = NULL;
    for (pc_peer *peer = all->peers; peer < all->peers + PC_CLIENT_SLOTS; peer++) {
        if (strcmp(peer->address, address) == 0)
            return peer;
        if (!peer->clients && (!spare || peer->rate.full_at_s < spare->rate.full_at_s))
            spare = peer;
    }
    if (spare) {
        *spare = (pc_peer){0};
        snprintf(spare->address, sizeof spare->address, "%s", address);
    }
    return spare;
}

pc_client *pc_admit_client(pc_clients *all, int fd, const char *address, double now_s)
{
    make_room(all);
    pc_peer *peer = find_peer(all, address);
    for (pc_client *slot = all->clients; peer && slot < all->clients + PC_CLIENT_SLOTS; slot++) {
        if (slot->peer)
            continue;
        *slot = (pc_client){peer, fd, .waits_since_s = now_s};
        peer->clients++;
        return slot;
    }
    return NULL;
}

void pc_remove_client(pc_client *client)
{
    client->peer->clients--;
    client->peer = NULL;
}

void pc_dismiss_slow_clients(pc_clients *all, double now_s)
{
    for (pc_client *client = all->clients; client < all->clients + PC_CLIENT_SLOTS; client++)
        if (is_present(client) && !client->is_being_answered &&
            now_s - client->waits_since_s > PC_CLIENT_TIMEOUT_S)
            dismiss(client);
}

static bool take_turn(pc_rate_limit *limit, double per_s, double now_s)
{
    double full_at_s = fmax(limit->full_at_s, now_s) + 1 / per_s;
    if (full_at_s > now_s + BURST_S)
        return false;
    limit->full_at_s = full_at_s;
    return true;
}

bool pc_is_within_rate(pc_client *client, double now_s)
{
    return take_turn(&client->rate, CLIENT_PER_S, now_s) &&
           take_turn(&client->peer->rate, PEER_PER_S, now_s);
}
