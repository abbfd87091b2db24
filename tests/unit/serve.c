/* The server's limits on a clock of the test's own, and its names beyond loopback. */
#include <sys/socket.h>
#include <unistd.h>

#include "app/serve/clients.h"
#include "app/serve/guard.h"
#include "test.h"

static bool takes_host(const pc_guard *guard, const char *host)
{
    pc_http_reply reply = {0};
    bool ok = pc_may_watch(guard, &(pc_http_request){.host = host}, &reply);
    PC_FREE(&reply.body);
    return ok;
}

TEST(server_on_a_network_answers_to_addresses_and_its_own_names_only)
{
    char own[256] = "";
    pc_guard guard = {0};
    gethostname(own, sizeof own - 1);
    pc_allow_listener(&guard, "cell.test:80", "192.0.2.7:80");
    const char *good[] = {"192.0.2.7:80", "[2001:db8::7]:80", "cell.test", "localhost", own};
    const char *bad[] = {NULL,
                         "",
                         ":80",
                         "[]",
                         "other.invalid",
                         "192.0.2.7.other.invalid",
                         "cell.test.other.invalid:80",
                         "cell.test:80@other.invalid"};
    for (size_t i = 0; i < PC_COUNT(good); i++)
        CHECK(takes_host(&guard, good[i]));
    for (size_t i = 0; i < PC_COUNT(bad); i++)
        CHECK(!takes_host(&guard, bad[i]));
    pc_free_guard(&guard);

    char url[PC_URL_BYTES];
    pc_name_page(url, "[2001:db8::7]:80");
    CHECK_TEXT(url, "http://[2001:db8::7]:80/");
    pc_name_page(url, "0.0.0.0:80");
    CHECK(strstr(url, own) == url + strlen("http://") && strstr(url, ":80/"));
}

TEST(server_drops_a_client_whose_request_takes_too_long)
{
    static pc_clients all;
    int ends[2];
    char byte;
    CHECK(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    pc_admit_client(&all, ends[0], "192.0.2.1", 100);
    pc_dismiss_slow_clients(&all, 109);
    CHECK(read(ends[1], &byte, 1) < 0);
    pc_dismiss_slow_clients(&all, 111);
    CHECK(read(ends[1], &byte, 1) == 0);
    close(ends[0]);
    close(ends[1]);
}

TEST(server_makes_room_at_the_cost_of_the_address_that_crowds_it)
{
    static pc_clients all;
    pc_client *viewer = pc_admit_client(&all, -1, "192.0.2.1", 1);
    for (int i = 0; i < 1000; i++) {
        CHECK(pc_admit_client(&all, -1, "192.0.2.2", 2 + i));
        CHECK(!viewer->is_dismissed);
        for (pc_client *client = all.clients; client < all.clients + PC_CLIENT_SLOTS; client++)
            if (client->peer && client->is_dismissed)
                pc_remove_client(client);
    }
    CHECK(all.clients[1].peer->clients == PC_MAX_CLIENTS - 1);
}

TEST(server_limits_the_rate_of_an_address_across_its_connections)
{
    static pc_clients all;
    int answered = 0;
    for (int i = 0; i < 30000; i++) {
        double now_s = 100 + i / 10000.0;
        pc_client *client = pc_admit_client(&all, -1, "192.0.2.2", now_s);
        answered += pc_is_within_rate(client, now_s);
        pc_remove_client(client);
    }
    CHECK_NEAR(answered, 3 * 1000 + 2000, 2);
    CHECK(pc_is_within_rate(pc_admit_client(&all, -1, "192.0.2.1", 103), 103));
}
