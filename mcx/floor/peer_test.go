package floor_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"mcxbench/instruments/testenv"
	"mcxbench/mcx/floor"
)

const serverPort = 7002

func TestMCOPClient(t *testing.T) {
	capture, err := os.ReadFile(testenv.Shared(t, "vectors/mcop/mcop-register-groupcall-floor.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	r, err := pcapgo.NewReader(bytes.NewReader(capture))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for {
		frame, _, err := r.ReadPacketData()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		udp, ok := gopacket.NewPacket(frame, r.LinkType(), gopacket.Default).TransportLayer().(*layers.UDP)
		if !ok || udp.DstPort != serverPort {
			continue
		}
		packets, err := floor.Unmarshal(udp.Payload)
		if err != nil {
			t.Fatal(err)
		}
		var again []byte
		for _, p := range packets {
			b, _ := p.Marshal()
			got, again = append(got, p.String()), append(again, b...)
		}
		if !bytes.Equal(again, udp.Payload) {
			t.Errorf("wrote %x, want %x", again, udp.Payload)
		}
	}
	want := []string{"RTCP Receiver Report", "RTCP Source Description", "Floor Request (Floor Priority 5)", "Floor Release"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestTsharkDecodesEachMessage(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	cases := []struct {
		message floor.Message
		want    []string
	}{
		{floor.Message{Type: floor.Request, Priority: new(uint8(0)), Indicator: new(floor.EmergencyCall), Location: new(floor.LocationAt(3332141, 6512822))},
			[]string{"Floor Request", "Floor Priority: 0", "Emergency call", "Latitude value: 3332141", "Longitude value: 6512822"}},
		{floor.Message{Type: floor.Request, UserID: new("sip:a@b"), Location: &floor.Location{}},
			[]string{"User ID: sip:a@b", "Location Type: Not provided"}},
		{floor.Message{Type: floor.Granted, AckRequired: true, Duration: new(uint16(30)), GrantedSSRC: new(uint32(77))},
			[]string{"Floor Granted(ack req)", "Duration: 30", "SSRC: 77"}},
		{floor.Message{Type: floor.Taken, GrantedParty: new("sip:b@c.d"), PermissionToRequest: new(uint16(1)), Sequence: new(uint16(258)), FunctionalAlias: new("sip:fa@c")},
			[]string{"Floor Taken", "Identity: sip:b@c.d", "is permitted", "Sequence Number: 258", "Functional Alias: sip:fa@c"}},
		{floor.Message{Type: floor.Deny, RejectCause: &floor.RejectCause{Cause: floor.DenyReceiveOnly, Phrase: "listen"}},
			[]string{"Floor Deny", "Receive only", "Reject Phrase: listen"}},
		{floor.Message{Type: floor.Release, Indicator: new(floor.NormalCall)}, []string{"Floor Release", "Normal call"}},
		{floor.Message{Type: floor.Idle, Sequence: new(uint16(9))}, []string{"Floor Idle", "Sequence Number: 9"}},
		{floor.Message{Type: floor.Revoke, RejectCause: &floor.RejectCause{Cause: floor.RevokeBurstTooLong}}, []string{"Floor Revoke", "too long"}},
		{floor.Message{Type: floor.QueuePositionRequest}, []string{"Floor Queue Position Request"}},
		{floor.Message{Type: floor.QueuePositionInfo, QueueInfo: &floor.QueueInfo{Position: 2, Priority: 7}},
			[]string{"Floor Queue Position Info", "Queue Position Info: 2", "Queue Priority Level: 7"}},
		{floor.Message{Type: floor.Ack, Source: new(floor.SourceControlling), MessageType: new(floor.Release)},
			[]string{"Floor Ack", "controlling MCPTT function", "Message Type: Floor Release"}},
		{floor.Message{Type: floor.Taken, Indicator: new(floor.MultiTalker), GrantedUsers: &[]string{"sip:a@b", "sip:cc@d"}},
			[]string{"Number of users: 2", "User ID: sip:a@b", "User ID: sip:cc@d"}},
		{floor.Message{Type: floor.ReleaseMultiTalker, UserID: new("sip:a@b")}, []string{"Floor Release Multi Talker"}},
	}
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	if err := w.WriteFileHeader(65535, layers.LinkTypeRaw); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		payload, err := c.message.Marshal()
		if err != nil {
			t.Fatal(err)
		}
		frame := append(unhex(t, "45000000 00000000 40110000 7f000001 7f000001"+"1b5a1b5a 00000000"), payload...) // IPv4, UDP
		binary.BigEndian.PutUint16(frame[2:], uint16(len(frame)))
		binary.BigEndian.PutUint16(frame[24:], uint16(len(frame)-20))
		if err := w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame); err != nil {
			t.Fatal(err)
		}
	}
	cmd := exec.CommandContext(t.Context(), tshark, "-n", "-r", "-", "-d", "udp.port==7002,rtcp", "-O", "rtcp")
	cmd.Stdin = &capture
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	frames := strings.Split(strings.TrimSpace(string(out)), "\n\n")
	if len(frames) != len(cases) {
		t.Fatalf("got %d frames, want %d:\n%s", len(frames), len(cases), out)
	}
	for i, c := range cases {
		for _, want := range append(c.want, "length check: OK") {
			if !strings.Contains(frames[i], want) || strings.Contains(frames[i], "Expert Info") {
				t.Errorf("%v: want %q and no complaint in\n%s", &c.message, want, frames[i])
			}
		}
	}
}
