// A datagram reaches a port that the program bound only after connecting to it. Expect: pass.
// Says: !another process
#include <assert.h>
#include <netinet/in.h>
#include <sys/socket.h>

int main(void) {
  const struct sockaddr_in port = {AF_INET, htons(9123), {htonl(INADDR_LOOPBACK)}};
  const int client = socket(AF_INET, SOCK_DGRAM, 0), server = socket(AF_INET, SOCK_DGRAM, 0);
  char byte = 0;
  assert(connect(client, (const struct sockaddr*)&port, sizeof port) == 0);
  assert(bind(server, (const struct sockaddr*)&port, sizeof port) == 0);
  assert(send(client, "x", 1, 0) == 1);
  assert(recv(server, &byte, 1, 0) == 1 && byte == 'x');
}
