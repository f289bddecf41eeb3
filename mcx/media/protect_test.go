package media

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"mcxbench/mcx/mikey"
)

const alice, bob, carol = "sip:alice@mcx.example", "sip:bob@mcx.example", "sip:carol@mcx.example"

type protector interface {
	Protect([]byte) ([]byte, error)
	Unprotect([]byte) ([]byte, error)
}

func voice(ssrc uint32, sequence uint16) []byte {
	packet := NewTalker(TalkerOptions{SSRC: ssrc, PayloadType: 99}).Next()
	binary.BigEndian.PutUint16(packet[2:], sequence)
	return packet
}

func floorRequest(ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{0x80, 204, 0, 3}, ssrc), 'M', 'C', 'P', 'T', 0, 2, 3, 0)
}

func report(ssrc uint32) []byte { return binary.BigEndian.AppendUint32([]byte{0x80, 201, 0, 1}, ssrc) }

func group(gmk mikey.Key, options GroupOptions) *RTP { return must(NewGroupRTP(gmk, options)) }

func same(t *testing.T, got, want []byte) {
	t.Helper()
	if !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func refused(t *testing.T, p protector, packet []byte, want error) {
	t.Helper()
	if plain, err := p.Unprotect(packet); !errors.Is(err, want) || plain != nil {
		t.Errorf("%x: got %x, %v; want %v", packet, plain, err, want)
	}
}

// link is a sender, its receiver and a packet for them. The keys are fixed.
type link struct {
	from, to protector
	packet   []byte
}

func links() []link {
	key := func(kind mikey.Kind) mikey.Key {
		return mikey.Key{ID: mikey.KeyID(kind)<<28 | 0x1234567, Secret: [16]byte{1}, RAND: []byte{2}}
	}
	speech := append([]byte{0x80, 99, 0, 1, 0, 0, 0, 0, 0, 0, 0, 7}, speechFrame(2, 0).payload(false)...)
	all := []link{
		{must(NewRTCP(key(mikey.CSK))), must(NewRTCP(key(mikey.CSK))), floorRequest(7)},
		{must(NewPrivateRTP(key(mikey.PCK), true)), must(NewPrivateRTP(key(mikey.PCK), false)), speech},
	}
	for _, position := range rocPositions {
		all = append(all, link{group(key(mikey.GMK), GroupOptions{Talker: alice, ROC: position}), group(key(mikey.GMK), GroupOptions{Talker: bob}), speech})
	}
	return all
}

func TestAlteredAndReplayedPacketsAreRefused(t *testing.T) {
	for _, l := range links() {
		good := must(l.from.Protect(l.packet))
		for i := range good {
			altered := bytes.Clone(good)
			altered[i] ^= 1
			cut := good[:i]
			if p, isRTP := l.from.(*RTP); isRTP && p.roc == ROCAfterMKI && i == len(good)-rocSize {
				cut = nil // that is the form without a ROC
			}
			for _, bad := range [][]byte{altered, cut} {
				if _, err := l.to.Unprotect(bad); err == nil {
					t.Errorf("%x was taken for %x", bad, good)
				}
			}
		}
		if _, err := l.to.Unprotect(l.packet); err == nil {
			t.Error("an unprotected packet was taken")
		}
		// None of that has spoilt the receiver.
		given := bytes.Clone(good)
		same(t, must(l.to.Unprotect(given)), l.packet)
		same(t, given, good)
		refused(t, l.to, good, ErrReplay)
		given[13] ^= 1
		refused(t, l.to, given, ErrAuthentication)
		refused(t, l.to, append(good[:len(good)-12:len(good)-12], make([]byte, 12)...), ErrUnknownMKI)
		refused(t, l.to, good[:20], ErrMalformed)
	}
}

func TestLossReorderingAndRollover(t *testing.T) {
	random := rand.New(rand.NewPCG(47, 71))
	for _, l := range links() {
		var plain, sealed [][]byte
		sequence := uint16(0)
		for i := range 300 {
			sequence += 1 + uint16(random.IntN(900))
			packet := append(bytes.Clone(l.packet), make([]byte, 4*random.IntN(50))...)
			if _, isRTP := l.from.(*RTP); isRTP {
				binary.BigEndian.PutUint16(packet[2:], sequence)
			}
			plain, sealed = append(plain, packet), append(sealed, must(l.from.Protect(packet)))
			if i%2 == 1 && random.IntN(2) == 0 {
				slices.Reverse(plain[i-1:])
				slices.Reverse(sealed[i-1:])
			}
		}
		for i := range sealed {
			same(t, must(l.to.Unprotect(sealed[i])), plain[i])
			if _, err := l.to.Unprotect(sealed[random.IntN(i+1)]); err == nil {
				t.Fatalf("an earlier packet was taken again after packet %d", i)
			}
		}
	}
}

func TestGroupTalkers(t *testing.T) {
	gmk := mikey.NewKey(mikey.GMK)
	a, c := group(gmk, GroupOptions{Talker: alice}), group(gmk, GroupOptions{Talker: carol})
	anyone, onlyAlice := group(gmk, GroupOptions{Talker: bob}), group(gmk, GroupOptions{Talker: bob, Peer: alice})
	// The listeners join after a rollover, and learn of it from the packet.
	must(a.Protect(voice(1, 65535)))
	spoken := voice(1, 0)
	fromAlice, fromCarol := must(a.Protect(spoken)), must(c.Protect(spoken))
	same(t, must(anyone.Unprotect(fromAlice)), spoken)
	same(t, must(anyone.Unprotect(fromCarol)), spoken)
	same(t, must(onlyAlice.Unprotect(fromAlice)), spoken)
	refused(t, onlyAlice, fromCarol, ErrUnknownMKI)
}

func TestKeyChange(t *testing.T) {
	old, fresh := mikey.NewKey(mikey.CSK), mikey.NewKey(mikey.CSK)
	client, server := must(NewRTCP(old)), must(NewRTCP(old))
	send := func() []byte { return must(client.Protect(floorRequest(7))) }
	late, tooLate := send(), send()
	if err := client.Rekey(fresh); err != nil {
		t.Fatal(err)
	}
	first := send()
	same(t, first[len(first)-8:], append([]byte{0x80, 0, 0, 3}, fresh.ID.Bytes()...))
	refused(t, server, first, ErrUnknownMKI)
	if err := server.Rekey(fresh); err != nil {
		t.Fatal(err)
	}
	same(t, must(server.Unprotect(first)), floorRequest(7))
	same(t, must(server.Unprotect(late)), floorRequest(7))
	if err := server.Rekey(fresh); err != nil {
		t.Fatal(err)
	}
	refused(t, server, first, ErrReplay)
	server.RetireOldKeys()
	refused(t, server, tooLate, ErrUnknownMKI)
	same(t, must(server.Unprotect(send())), floorRequest(7))
}

func TestSeveralMessagesInADatagram(t *testing.T) {
	l := links()[0]
	both := append(report(7), floorRequest(7)...)
	same(t, must(l.to.Unprotect(must(l.from.Protect(both)))), both)
	same(t, must(l.to.Unprotect(append(must(l.from.Protect(report(7))), must(l.from.Protect(floorRequest(7)))...))), both)
}

func TestProtectionOff(t *testing.T) {
	for _, p := range []*RTCP{nil, {}} {
		p.RetireOldKeys()
		if err := p.Rekey(mikey.NewKey(mikey.CSK)); err != nil {
			t.Error(err)
		}
		same(t, must(p.Protect(report(7))), report(7))
		same(t, must(p.Unprotect(report(7))), report(7))
	}
	packet := voice(7, 1)
	for _, p := range []*RTP{nil, {}} {
		same(t, must(p.Protect(packet)), packet)
		same(t, must(p.Unprotect(packet)), packet)
	}
}

func TestWrongKeysAndOptions(t *testing.T) {
	gmk := mikey.NewKey(mikey.GMK)
	failed := func(_ protector, err error) bool { return err != nil }
	for name, ok := range map[string]bool{
		"RTCP under a GMK":    failed(NewRTCP(gmk)),
		"private under a GMK": failed(NewPrivateRTP(gmk, true)),
		"the zero key":        failed(NewGroupRTP(mikey.Key{}, GroupOptions{Talker: alice})),
		"no talker":           failed(NewGroupRTP(gmk, GroupOptions{})),
		"an unknown position": failed(NewGroupRTP(gmk, GroupOptions{Talker: alice, ROC: "first"})),
	} {
		if !ok {
			t.Errorf("%s was taken", name)
		}
	}
}

func TestSourcesAreBounded(t *testing.T) {
	l := links()[0]
	for ssrc := range uint32(maxSources) {
		must(l.to.Unprotect(must(l.from.Protect(report(ssrc)))))
	}
	for ssrc := range uint32(maxSources) {
		refused(t, l.to, must(l.from.Protect(report(maxSources+ssrc))), ErrTooManySources)
	}
	if _, kept := l.to.(*RTCP).send.context.Index(maxSources); kept {
		t.Error("pion still has a record of a refused source")
	}
	same(t, must(l.to.Unprotect(must(l.from.Protect(report(0))))), report(0))
}

func FuzzPackets(f *testing.F) {
	for i, l := range links() {
		f.Add(uint8(i), must(l.from.Protect(l.packet)))
		f.Add(uint8(i), []byte{0x90, 99, 0, 2, 0, 0, 0, 0, 0, 0, 0, 7, 0xbe, 0xde, 0, 1, 0x10, 0xaa, 0, 0, 0xf7, 0xc0})
	}
	f.Fuzz(func(t *testing.T, which uint8, packet []byte) {
		all := links()
		l := all[int(which)%len(all)]
		if plain, err := l.to.Unprotect(packet); err == nil {
			same(t, plain, l.packet)
			return
		}
		if sealed, err := l.from.Protect(packet); err == nil && len(sealed) < maxPacket {
			// A header extension may come back padded differently.
			if plain := must(l.to.Unprotect(sealed)); packet[0]&0x10 == 0 {
				same(t, plain, packet)
			}
		}
	})
}

func BenchmarkFloorMessage(b *testing.B) {
	l := links()[0]
	for b.Loop() {
		must(l.to.Unprotect(must(l.from.Protect(l.packet))))
	}
}
