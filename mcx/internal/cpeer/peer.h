/* What the C peers share: hex in arguments, hex on lines of output, and stopping at the first failure. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(call) \
	do { \
		int status = (call); \
		if (status) { \
			fprintf(stderr, "%s: %d\n", #call, status); \
			exit(1); \
		} \
	} while (0)

typedef struct {
	unsigned char data[2048];
	unsigned size;
} octets;

static inline octets unhex(const char *text) {
	octets o = {{0}, strlen(text) / 2};
	CHECK(o.size > sizeof o.data / 2);
	for (unsigned i = 0; i < o.size; i++)
		CHECK(sscanf(text + 2 * i, "%2hhx", o.data + i) != 1);
	return o;
}

static inline void print(const unsigned char *data, unsigned size) {
	while (size--)
		printf("%02x", *data++);
	puts("");
}
