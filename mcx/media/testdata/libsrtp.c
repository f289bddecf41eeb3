/* AEAD_AES_128_GCM with an MKI, by libsrtp.
 *   COMMAND KEY+SALT MKI PACKET...   prints each packet after COMMAND, which is one of
 *   protect-rtp unprotect-rtp protect-rtcp unprotect-rtcp, or sign-rtcp to leave it unencrypted
 */
#include <srtp2/srtp.h>
#include "peer.h"

int main(int argc, char **argv) {
	octets secret = unhex(argv[2]), mki = unhex(argv[3]);
	srtp_master_key_t key = {secret.data, mki.data, mki.size}, *keys[] = {&key};
	int receiving = !strncmp(argv[1], "un", 2), rtcp = strstr(argv[1], "rtcp") != NULL;
	srtp_policy_t policy = {.keys = keys, .num_master_keys = 1};
	srtp_t session;

	policy.ssrc.type = receiving ? ssrc_any_inbound : ssrc_any_outbound;
	srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtp);
	srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
	if (!strcmp(argv[1], "sign-rtcp"))
		policy.rtcp.sec_serv = sec_serv_auth;
	CHECK(srtp_init());
	CHECK(srtp_create(&session, &policy));
	for (int i = 4; i < argc; i++) {
		octets packet = unhex(argv[i]);
		int size = packet.size;
		if (receiving)
			CHECK((rtcp ? srtp_unprotect_rtcp_mki : srtp_unprotect_mki)(session, packet.data, &size, 1));
		else
			CHECK((rtcp ? srtp_protect_rtcp_mki : srtp_protect_mki)(session, packet.data, &size, 1, 0));
		print(packet.data, size);
	}
	return 0;
}
