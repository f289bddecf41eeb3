/* ECCSI by wolfSSL.
 *   sign ID MESSAGE                          makes a KMS; prints KSAK, KPAK, SSK, PVT and a signature
 *   verify ID MESSAGE KPAK SSK PVT SIGNATURE prints 01 or 00 for the key pair, and for the signature
 */
#include <wolfssl/options.h>
#include <wolfssl/wolfcrypt/eccsi.h>
#include "peer.h"

static EccsiKey key;
static WC_RNG rng;
static mp_int ssk;

static void identify(octets *id, ecc_point *pvt) {
	byte hash[WC_MAX_DIGEST_SIZE], size = sizeof hash;
	CHECK(wc_HashEccsiId(&key, WC_HASH_TYPE_SHA256, id->data, id->size, pvt, hash, &size));
	CHECK(wc_SetEccsiHash(&key, hash, size));
}

int main(int argc, char **argv) {
	octets id = unhex(argv[2]), message = unhex(argv[3]);
	ecc_point *pvt = wc_ecc_new_point();
	CHECK(wc_InitRng(&rng));
	CHECK(wc_InitEccsiKey(&key, NULL, INVALID_DEVID));
	CHECK(mp_init(&ssk));

	if (!strcmp(argv[1], "sign")) {
		byte out[129];
		word32 size = 32;
		CHECK(wc_MakeEccsiKey(&key, &rng));
		CHECK(wc_MakeEccsiPair(&key, &rng, WC_HASH_TYPE_SHA256, id.data, id.size, &ssk, pvt));
		CHECK(wc_ExportEccsiPrivateKey(&key, out, &size));
		print(out, size);
		size = 65;
		CHECK(wc_ExportEccsiPublicKey(&key, out, &size, 0));
		print(out, size);
		size = 32;
		CHECK(wc_EncodeEccsiSsk(&key, &ssk, out, &size));
		print(out, size);
		size = 65;
		CHECK(wc_EncodeEccsiPvt(&key, pvt, out, &size, 0));
		print(out, size);
		identify(&id, pvt);
		CHECK(wc_SetEccsiPair(&key, &ssk, pvt));
		size = sizeof out;
		CHECK(wc_SignEccsiHash(&key, &rng, WC_HASH_TYPE_SHA256, message.data, message.size, out, &size));
		print(out, size);
		return 0;
	}

	octets kpak = unhex(argv[4]), secret = unhex(argv[5]), token = unhex(argv[6]), signature = unhex(argv[7]);
	int valid = 0, verified = 0;
	CHECK(wc_ImportEccsiPublicKey(&key, kpak.data, kpak.size, 0));
	CHECK(wc_DecodeEccsiSsk(&key, secret.data, secret.size, &ssk));
	CHECK(wc_DecodeEccsiPvt(&key, token.data, token.size, pvt));
	CHECK(wc_ValidateEccsiPair(&key, WC_HASH_TYPE_SHA256, id.data, id.size, &ssk, pvt, &valid));
	identify(&id, pvt);
	CHECK(wc_VerifyEccsiHash(&key, WC_HASH_TYPE_SHA256, message.data, message.size, signature.data, signature.size, &verified));
	printf("%02x%02x\n", valid, verified);
	return 0;
}
