package floor_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"mcxbench/mcx/floor"
)

func unhex(t testing.TB, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

const granted = "91cc0007" + // version 2, Ack required, Floor Granted; APP; 7 words follow
	"11223344 4d435054" + // SSRC, MCPT
	"0102001e" + // Duration 30 s
	"0e06aabbccdd0000" + // SSRC
	"00020300" + // Floor Priority 3
	"0d028400" // Floor Indicator

const request = "80cc0008 00000001 4d435054" +
	"00020000" + // Floor Priority 0, which is not the same as none
	"13010000" + // Location: not provided
	"6303616263000000" + // a field that we do not know
	"c80001ff" + // another, with a two-octet length
	"00020900" // Floor Priority again

func TestKnownBytes(t *testing.T) {
	for _, c := range []struct {
		wire, text string
		want       *floor.Message
	}{
		{granted, "Floor Granted (Ack required, Duration 30, SSRC 2864434397, Floor Priority 3, Floor Indicator normal+queueing)",
			&floor.Message{
				Type: floor.Granted, AckRequired: true, SSRC: 0x11223344, Duration: new(uint16(30)), GrantedSSRC: new(uint32(0xaabbccdd)),
				Priority: new(uint8(3)), Indicator: new(floor.NormalCall | floor.QueueingSupported),
			}},
		{request, "Floor Request (Floor Priority 0, Location not provided, field 99 of 3 octets, field 200 of 1 octet, field 0 of 2 octets)",
			&floor.Message{
				Type: floor.Request, SSRC: 1, Priority: new(uint8(0)), Location: &floor.Location{},
				Unknown: []floor.Field{{ID: 99, Value: []byte("abc")}, {ID: 200, Value: []byte{0xff}}, {ID: 0, Value: []byte{9, 0}}},
			}},
	} {
		wire := unhex(t, c.wire)
		if got, err := floor.Unmarshal(wire); err != nil || !reflect.DeepEqual(got, []floor.Packet{c.want}) {
			t.Errorf("read %v, %v; want %v", got, err, c.want)
		}
		if got, err := c.want.Marshal(); err != nil || !bytes.Equal(got, wire) {
			t.Errorf("wrote %x, %v; want %x", got, err, wire)
		}
		if got := c.want.String(); got != c.text {
			t.Errorf("got %q, want %q", got, c.text)
		}
	}
}

func TestSeveralPacketsInADatagram(t *testing.T) {
	packets, err := floor.Unmarshal(unhex(t, "80c90001 00000001"+
		"a4cc0003 00000001 4d435054 00000004"+ // with RTCP padding
		"80cc0002 00000001 4d435858"+
		"80cc00"))
	var got []string
	for _, p := range packets {
		got = append(got, p.String())
	}
	if want := []string{"RTCP Receiver Report", "Floor Release", `RTCP APP "MCXX"`}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if e, ok := errors.AsType[*floor.Error](err); !ok || e.Offset != 36 {
		t.Errorf("got %v, want an error at octet 36", err)
	}
}

func TestAWordOfZerosIsNoPriority(t *testing.T) {
	want := &floor.Message{Type: floor.Release, SSRC: 1, Unknown: []floor.Field{{Value: []byte{}}}}
	if got, err := floor.Unmarshal(unhex(t, "84cc0003 00000001 4d435054 00000000")); err != nil || !reflect.DeepEqual(got, []floor.Packet{want}) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestRefusals(t *testing.T) {
	const head = "0003 00000001 4d435054"
	for wire, want := range map[string]string{
		"":                          "datagram at octet 0: got 0 octets",
		"40cc0000":                  "RTCP version at octet 0: got 1, want 2",
		"80630000":                  "RTCP packet type at octet 1: got 99",
		"80cc" + head:               "RTCP length at octet 2: got 16 octets, want at most the 12",
		"80cc0001 00000001":         "RTCP APP length at octet 2: got 8 octets",
		"a0cc" + head + "00000005":  "RTCP padding at octet 15: got 5 octets",
		"a0cc" + head + "c0000002":  "header of field 192 at octet 12: got 2 octets, want 3",
		"80cc" + head + "06036162":  "length of field 6 at octet 13: got 3 octets, want at most the 2",
		"80cc" + head + "00010500":  "Floor Priority field of Floor Request at octet 12: got 1 octet, want 2 octets",
		"83cc" + head + "02010100":  "Reject Cause field of Floor Deny at octet 12: got 1 octet, want at least 2",
		"80cc" + head + "13000000":  "Location field of Floor Request at octet 12: got 0 octets",
		strings.Repeat("00", 70000): "datagram at octet 0: got 70000 octets",
	} {
		if _, err := floor.Unmarshal(unhex(t, wire)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want %q", wire, err, want)
		}
	}
	for want, m := range map[string]*floor.Message{
		"field 6: got 256 octets": {UserID: new(strings.Repeat("x", 256))},
		"message type: got 16":    {Type: 16},
		"fits no datagram":        {Unknown: []floor.Field{{ID: 200, Value: make([]byte, 65535)}}},
	} {
		if _, err := m.Marshal(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func maybe[T any](r *rand.Rand, v T) *T {
	if r.IntN(2) == 0 {
		return nil
	}
	return &v
}

func TestRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(24380, 1))
	text := func() string { return strings.Repeat("u", r.IntN(254)) }
	for range 1000 {
		var datagram []byte
		var want []floor.Packet
		for range 1 + r.IntN(3) {
			m := &floor.Message{
				Type: floor.Type(r.IntN(16)), AckRequired: r.IntN(2) == 0, SSRC: r.Uint32(),
				Priority: maybe(r, uint8(r.Uint32())), Duration: maybe(r, uint16(r.Uint32())),
				RejectCause:  maybe(r, floor.RejectCause{Cause: uint16(r.Uint32()), Phrase: text()}),
				QueueInfo:    maybe(r, floor.QueueInfo{Position: uint8(r.Uint32()), Priority: uint8(r.Uint32())}),
				GrantedParty: maybe(r, text()), UserID: maybe(r, text()), FunctionalAlias: maybe(r, text()),
				PermissionToRequest: maybe(r, uint16(r.IntN(2))), Sequence: maybe(r, uint16(r.Uint32())),
				Source: maybe(r, floor.Source(r.IntN(5))), MessageType: maybe(r, floor.Type(r.IntN(16))),
				Indicator: maybe(r, floor.Indicator(r.Uint32())), GrantedSSRC: maybe(r, r.Uint32()),
				Location:     maybe(r, floor.LocationAt(r.Uint32(), r.Uint32())),
				GrantedUsers: maybe(r, []string{"sip:a@b", strings.Repeat("u", r.IntN(240))}), GrantedSSRCs: maybe(r, []uint32{r.Uint32(), r.Uint32()}),
			}
			for range r.IntN(3) {
				m.Unknown = append(m.Unknown, floor.Field{ID: uint8(100 + r.IntN(156)), Value: []byte(text())})
			}
			b, err := m.Marshal()
			if err != nil {
				t.Fatal(err)
			}
			datagram, want = append(datagram, b...), append(want, m)
		}
		got, err := floor.Unmarshal(datagram)
		clear(datagram)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	}
}

func FuzzUnmarshal(f *testing.F) {
	f.Add(unhex(f, granted+request))
	f.Add(unhex(f, "80c90001 00000001"))
	f.Add(unhex(f, multiTaken+connect+mapGroup))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		packets, _ := floor.Unmarshal(datagram)
		for _, p := range packets {
			b, err := p.Marshal()
			if err != nil {
				t.Fatalf("%v: %v", p, err)
			}
			again, err := floor.Unmarshal(b)
			if err != nil || !reflect.DeepEqual(again, []floor.Packet{p}) || strings.ContainsAny(p.String(), "\r\n") {
				t.Fatalf("got %v, %v; want %v on one line", again, err, p)
			}
		}
	})
}
