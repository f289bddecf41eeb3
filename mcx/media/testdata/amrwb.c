/* A filter around libvo-amrwbenc and libopencore-amrwb.
 *   amrwb encode MODE   16 kHz samples in host order to stored frames
 *   amrwb decode        stored frames (RFC 4867 5.3) to samples
 */
#include <opencore-amrwb/dec_if.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vo-amrwbenc/enc_if.h>

int main(int argc, char **argv) {
	static const size_t octets[] = {17, 23, 32, 36, 40, 46, 50, 58, 60};
	short samples[320];
	unsigned char frame[64];

	if (argc == 3 && !strcmp(argv[1], "encode")) {
		void *encoder = E_IF_init();
		while (fread(samples, sizeof samples, 1, stdin) == 1)
			fwrite(frame, E_IF_encode(encoder, atoi(argv[2]), samples, frame, 0), 1, stdout);
		return 0;
	}
	void *decoder = D_IF_init();
	while (fread(frame, 1, 1, stdin) == 1) {
		int mode = frame[0] >> 3;
		if (mode > 8 || fread(frame + 1, octets[mode], 1, stdin) != 1)
			return 1;
		D_IF_decode(decoder, frame, samples, 0);
		fwrite(samples, sizeof samples, 1, stdout);
	}
	return 0;
}
