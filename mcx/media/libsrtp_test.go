package media

import (
	"encoding/binary"
	"slices"
	"testing"

	"mcxbench/mcx/internal/cpeer"
	"mcxbench/mcx/mikey"
)

// libsrtp returns a function that runs the peer on packets, under the SRTP key of one crypto session.
func libsrtp(t *testing.T, peer cpeer.Program, key mikey.Key, session mikey.CSID, bundle mikey.KeyID, mki []byte) func(string, ...[]byte) [][]byte {
	master, salt := key.SRTP(session, bundle)
	return func(command string, packets ...[]byte) [][]byte {
		t.Helper()
		out := peer.Call(t, command, append([][]byte{append(master[:], salt[:]...), mki}, packets...)...)
		if len(out) != len(packets) {
			t.Fatalf("%s gave %d packets for %d", command, len(out), len(packets))
		}
		return out
	}
}

func TestLibsrtp(t *testing.T) {
	peer := cpeer.Build(t, "testdata/libsrtp.c", "srtp2")
	// The sequence number rolls over after the second packet. The last has a CSRC, a header extension and padding.
	stream := [][]byte{voice(7, 65534), voice(7, 65535), voice(7, 0), voice(7, 1),
		{0xb1, 99, 0, 2, 0, 0, 0, 0, 0, 0, 0, 7, 1, 2, 3, 4, 0xbe, 0xde, 0, 2, 0x10, 0xaa, 0x22, 1, 2, 3, 0, 0, 0xf7, 0xc0, 0, 2}}

	for _, position := range rocPositions {
		t.Run("group, ROC "+string(position), func(t *testing.T) {
			gmk := mikey.NewKey(mikey.GMK)
			mki := append(gmk.ID.Bytes(), gmk.GUKID(alice).Bytes()...)
			run := libsrtp(t, peer, gmk, 4, gmk.GUKID(alice), mki)
			talker, listener := group(gmk, GroupOptions{Talker: alice, ROC: position}), group(gmk, GroupOptions{Talker: bob})
			var ours [][]byte
			for i, theirs := range run("protect-rtp", stream...) {
				// libsrtp does not know RFC 4771, so the ROC is added and removed here.
				roc, at := binary.BigEndian.AppendUint32(nil, uint32(min(i/2, 1))), len(theirs)
				switch position {
				case ROCAbsent:
					roc = nil
				case ROCBeforeMKI:
					at -= len(mki)
				}
				same(t, must(listener.Unprotect(slices.Insert(theirs, at, roc...))), stream[i])
				packet := must(talker.Protect(stream[i]))
				same(t, packet[at:at+len(roc)], roc)
				ours = append(ours, slices.Delete(packet, at, at+len(roc)))
			}
			for i, plain := range run("unprotect-rtp", ours...) {
				same(t, plain, stream[i])
			}
		})
	}

	bothWays := func(t *testing.T, p protector, protocol string, packets [][]byte, out, in func(string, ...[]byte) [][]byte) {
		var ours [][]byte
		for i, theirs := range in("protect-"+protocol, packets...) {
			same(t, must(p.Unprotect(theirs)), packets[i])
			ours = append(ours, must(p.Protect(packets[i])))
		}
		for i, plain := range out("unprotect-"+protocol, ours...) {
			same(t, plain, packets[i])
		}
	}
	t.Run("private", func(t *testing.T) {
		pck := mikey.NewKey(mikey.PCK)
		forward, back := libsrtp(t, peer, pck, 0, pck.ID, pck.ID.Bytes()), libsrtp(t, peer, pck, 1, pck.ID, pck.ID.Bytes())
		bothWays(t, must(NewPrivateRTP(pck, true)), "rtp", stream, forward, back)
		bothWays(t, must(NewPrivateRTP(pck, false)), "rtp", stream, back, forward)

		spaced := []byte{0x90, 99, 0, 2, 0, 0, 0, 0, 0, 0, 0, 7, 0xbe, 0xde, 0, 2, 0x10, 0xaa, 0, 0, 0x20, 0xbb, 0, 0, 0xf7, 0xc0}
		same(t, must(must(NewPrivateRTP(pck, true)).Unprotect(back("protect-rtp", spaced)[0])), spaced)
	})
	for kind, session := range map[mikey.Kind]mikey.CSID{mikey.CSK: 6, mikey.MuSiK: 7} {
		t.Run(kind.String(), func(t *testing.T) {
			key := mikey.NewKey(kind)
			run := libsrtp(t, peer, key, session, key.ID, key.ID.Bytes())
			bothWays(t, must(NewRTCP(key)), "rtcp", [][]byte{floorRequest(7), report(7), append(report(7), floorRequest(7)...)}, run, run)

			p, signed := must(NewRTCP(key)), run("sign-rtcp", report(7), floorRequest(7), append(report(7), floorRequest(7)...))
			same(t, must(p.Unprotect(signed[0])), report(7))
			refused(t, p, signed[1], ErrNotEncrypted)
			refused(t, p, signed[2], ErrNotEncrypted)
		})
	}
}
