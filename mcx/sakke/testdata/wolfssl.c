/* SAKKE by wolfSSL.
 *   send ID SSV          makes a KMS; prints z, Z, the RSK, R and H
 *   receive ID Z RSK R H validates the RSK; prints the SSV
 *   time ID              prints the nanoseconds of one encapsulation and of one decapsulation
 */
#include <wolfssl/options.h>
#include <wolfssl/wolfcrypt/sakke.h>
#include <time.h>
#include "peer.h"

static SakkeKey key;
static WC_RNG rng;

static void encapsulate(byte *ssv, byte *r) {
	word16 size = 257;
	CHECK(wc_MakeSakkeEncapsulatedSSV(&key, WC_HASH_TYPE_SHA256, ssv, 16, r, &size));
}

static void decapsulate(byte *h, const byte *r) {
	CHECK(wc_DeriveSakkeSSV(&key, WC_HASH_TYPE_SHA256, h, 16, r, 257));
}

static long long now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec * 1000000000LL + t.tv_nsec;
}

int main(int argc, char **argv) {
	octets id = unhex(argv[2]);
	ecc_point *rsk = wc_ecc_new_point();
	byte out[257];
	word32 size;
	CHECK(wc_InitRng(&rng));
	CHECK(wc_InitSakkeKey_ex(&key, 128, ECC_SAKKE_1, NULL, INVALID_DEVID));

	if (!strcmp(argv[1], "receive")) {
		octets z = unhex(argv[3]), k = unhex(argv[4]), r = unhex(argv[5]), h = unhex(argv[6]);
		int valid = 0;
		CHECK(wc_ImportSakkePublicKey(&key, z.data, z.size, 0));
		CHECK(wc_DecodeSakkeRsk(&key, k.data, k.size, rsk));
		CHECK(wc_ValidateSakkeRsk(&key, id.data, id.size, rsk, &valid));
		CHECK(!valid);
		CHECK(wc_SetSakkeRsk(&key, rsk, NULL, 0));
		CHECK(wc_SetSakkeIdentity(&key, id.data, id.size));
		decapsulate(h.data, r.data);
		print(h.data, 16);
		return 0;
	}

	CHECK(wc_MakeSakkeKey(&key, &rng));
	CHECK(wc_MakeSakkeRsk(&key, id.data, id.size, rsk));
	CHECK(wc_SetSakkeIdentity(&key, id.data, id.size));
	if (!strcmp(argv[1], "send")) {
		octets ssv = unhex(argv[3]);
		size = 128;
		CHECK(wc_ExportSakkePrivateKey(&key, out, &size));
		print(out, size);
		size = sizeof out;
		CHECK(wc_ExportSakkePublicKey(&key, out, &size, 0));
		print(out, size);
		CHECK(wc_EncodeSakkeRsk(&key, rsk, out, &size, 0));
		print(out, size);
		encapsulate(ssv.data, out);
		print(out, sizeof out);
		print(ssv.data, 16);
		return 0;
	}

	enum { rounds = 30 };
	long long sending = 0, receiving = 0;
	CHECK(wc_SetSakkeRsk(&key, rsk, NULL, 0));
	for (int i = -1; i < rounds; i++) { /* round -1 fills the caches */
		byte ssv[16];
		CHECK(wc_RNG_GenerateBlock(&rng, ssv, sizeof ssv));
		long long start = now();
		encapsulate(ssv, out);
		long long middle = now();
		decapsulate(ssv, out);
		if (i >= 0) {
			sending += middle - start;
			receiving += now() - middle;
		}
	}
	printf("%016llx\n%016llx\n", sending / rounds, receiving / rounds);
	return 0;
}
