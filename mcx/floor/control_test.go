package floor_test

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"mcxbench/mcx/floor"
)

const multiTaken = "82cc0008 00000001 4d435054" +
	"0d028080" + // Floor Indicator: normal, multi-talker
	"0f06 02 0161 026263" + // List of Granted Users: two, "a" and "bc"
	"100a 0200 00000005 00000006" // List of SSRCs: two, a spare octet, 5 and 6

const connect = "90cc0009 00000001 4d435043" + // Ack required, Connect; MCPC
	"0104 03 733a31 0000" + // MCPTT Session Identity: prearranged, "s:1"
	"0301 67 00" + // MCPTT Group Identity
	"0002 0102" + // Media Streams: lines 1 and 2
	"0402 0001" + // Answer State: confirmed
	"c00002 abcd 000000" // PCK I_MESSAGE, with a two-octet length

const mapGroup = "80cc0009 00000001 4d434d43" + // Map Group To Bearer; MCMC
	"0201 67 00" + // MCPTT Group ID
	"0106 0f0f0f 00f110" + // TMGI
	"000e 12 00 00007532 00007534 efff4101" // MBMS Subchannel: lines 1 and 2, IPv4, floor port, media port, address

func TestKnownControlBytes(t *testing.T) {
	for _, c := range []struct {
		wire, text string
		want       floor.Packet
	}{
		{multiTaken, `Floor Taken (Floor Indicator normal+multi-talker, List of Granted Users ["a" "bc"], List of SSRCs [5 6])`,
			&floor.Message{
				Type: floor.Taken, SSRC: 1, Indicator: new(floor.NormalCall | floor.MultiTalker),
				GrantedUsers: &[]string{"a", "bc"}, GrantedSSRCs: &[]uint32{5, 6},
			}},
		{connect, `Connect (Ack required, MCPTT Session Identity prearranged "s:1", MCPTT Group Identity "g", ` +
			`Media Streams audio 1 control 2, Answer State confirmed, PCK I_MESSAGE of 2 octets)`,
			&floor.CallControl{
				Type: floor.Connect, AckRequired: true, SSRC: 1, Session: &floor.Session{Type: floor.SessionPrearranged, Identity: "s:1"},
				Group: new("g"), MediaStreams: &floor.MediaStreams{Audio: 1, Control: 2}, AnswerState: new(floor.Confirmed), PCK: &[]byte{0xab, 0xcd},
			}},
		{"82cc0003 00000001 4d435043 06020001", "Acknowledge (Reason Code busy)",
			&floor.CallControl{Type: floor.Acknowledge, SSRC: 1, ReasonCode: new(floor.ReasonBusy)}},
		{mapGroup, `Map Group To Bearer (MCPTT Group ID "g", TMGI 0F0F0F00F110, MBMS Subchannel 239.255.65.1, audio line 1 port 30004, floor line 2 port 30002)`,
			&floor.SubchannelControl{
				Type: floor.MapGroupToBearer, SSRC: 1, Group: new("g"), TMGI: &floor.TMGI{0x0f, 0x0f, 0x0f, 0x00, 0xf1, 0x10},
				Subchannel: &floor.Subchannel{AudioLine: 1, FloorLine: 2, FloorPort: 30002, MediaPort: 30004, Address: netip.MustParseAddr("239.255.65.1")},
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

func TestControlRefusals(t *testing.T) {
	for wire, want := range map[string]string{
		"82cc0003 00000001 4d435054 0f020105":                   "List of Granted Users field of Floor Taken at octet 12: got 2 octets, want room for user 1 of 1",
		"82cc0003 00000001 4d435054 10020100":                   "List of SSRCs field of Floor Taken at octet 12: got 2 octets, want 6 octets",
		"80cc0003 00000001 4d435043 01000000":                   "MCPTT Session Identity field of Connect at octet 12: got 0 octets",
		"80cc0003 00000001 4d434d43 01020000":                   "TMGI field of Map Group To Bearer at octet 12: got 2 octets, want 3 or 6",
		"80cc0003 00000001 4d434d43 00021210":                   "got 2 octets, want 26 octets",
		"80cc0003 00000001 4d434d43 00021220":                   "IP version 0 or 1, not 2",
		"80cc0005 00000001 4d434d43 000a1000 00010000 efff4101": "ports up to 65535, not 65536",
	} {
		if _, err := floor.Unmarshal(unhex(t, wire)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", wire, err, want)
		}
	}
	for want, p := range map[string]floor.Packet{
		"field 15: got 302 octets":           &floor.Message{GrantedUsers: &[]string{strings.Repeat("x", 300)}},
		"TMGI field: got 1 octet":            &floor.SubchannelControl{TMGI: &floor.TMGI{1}},
		"Subchannel field: it has no":        &floor.SubchannelControl{Subchannel: &floor.Subchannel{}},
		"Subchannel field: got m-lines 16 a": &floor.SubchannelControl{Subchannel: &floor.Subchannel{AudioLine: 16}},
	} {
		if _, err := p.Marshal(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestControlRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(24380, 2))
	text := func() string { return strings.Repeat("u", r.IntN(254)) }
	octets := func(n int) []byte {
		b := make([]byte, n)
		for i := range b {
			b[i] = byte(r.Uint32())
		}
		return b
	}
	for range 1000 {
		subchannel := floor.Subchannel{AudioLine: uint8(r.IntN(16)), FloorLine: uint8(r.IntN(3)), MediaPort: uint16(r.Uint32())}
		if subchannel.FloorLine != 0 {
			subchannel.FloorPort = uint16(r.Uint32())
		}
		subchannel.Address, _ = netip.AddrFromSlice(octets(4 + 12*r.IntN(2)))
		for _, want := range []floor.Packet{
			&floor.CallControl{
				Type: floor.CallControlType(r.IntN(16)), AckRequired: r.IntN(2) == 0, SSRC: r.Uint32(),
				Session: maybe(r, floor.Session{Type: floor.SessionType(r.IntN(6)), Identity: text()}), Group: maybe(r, text()),
				MediaStreams: maybe(r, floor.MediaStreams{Audio: uint8(r.Uint32()), Control: uint8(r.Uint32())}), Warning: maybe(r, text()),
				AnswerState: maybe(r, floor.AnswerState(r.IntN(3))), InvitingUser: maybe(r, text()), InvitedUser: maybe(r, text()),
				ReasonCode: maybe(r, floor.ReasonCode(r.IntN(8))), ReasonCause: maybe(r, uint16(r.Uint32())), PCK: maybe(r, octets(r.IntN(900))),
			},
			&floor.SubchannelControl{
				Type: floor.SubchannelControlType(r.IntN(16)), SSRC: r.Uint32(),
				Group: maybe(r, text()), TMGI: maybe(r, floor.TMGI(octets(3+3*r.IntN(2)))), Subchannel: maybe(r, subchannel),
			},
		} {
			wire, err := want.Marshal()
			if err != nil {
				t.Fatal(err)
			}
			got, err := floor.Unmarshal(wire)
			clear(wire)
			if err != nil || !reflect.DeepEqual(got, []floor.Packet{want}) {
				t.Fatalf("got %v, %v; want %v", got, err, want)
			}
		}
	}
}

func TestSSRCListWithTwoSpareOctets(t *testing.T) {
	want := &floor.Message{Type: floor.Taken, SSRC: 1, GrantedSSRCs: &[]uint32{77}}
	got, err := floor.Unmarshal(unhex(t, "82cc0005 00000001 4d435054 1007 01 0000 0000004d 000000"))
	if err != nil || !reflect.DeepEqual(got, []floor.Packet{want}) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
