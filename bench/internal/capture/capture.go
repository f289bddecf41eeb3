// Package capture writes a case's traffic as pcapng. The bench sees payloads
// at its sockets, so the IP, UDP and TCP headers are made up around them.
package capture

import (
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"mcxbench/mcx"
)

// maxSegment keeps a TCP segment within the length that an IP header can state.
const maxSegment = 32000

type direction struct{ from, to netip.AddrPort }

// Writer writes one capture file.
type Writer struct {
	out  *pcapgo.NgWriter
	sent map[direction]uint32 // TCP sequence numbers
}

// NewWriter starts a capture on w.
func NewWriter(w io.Writer) (*Writer, error) {
	out, err := pcapgo.NewNgWriterInterface(w,
		pcapgo.NgInterface{Name: "mcxbench", LinkType: layers.LinkTypeRaw, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "mcxbench"}})
	if err != nil {
		return nil, err
	}
	return &Writer{out: out, sent: map[direction]uint32{}}, out.Flush()
}

// Write adds payload as the given traffic's content. An empty payload adds nothing.
func (w *Writer) Write(at time.Time, t *mcx.Traffic, payload []byte) error {
	if len(payload) == 0 || !t.From.IsValid() || !t.To.IsValid() {
		return nil
	}
	way := direction{t.From, t.To}
	if t.Transport == mcx.UDP {
		udp := &layers.UDP{SrcPort: layers.UDPPort(t.From.Port()), DstPort: layers.UDPPort(t.To.Port())}
		return w.packet(at, way, layers.IPProtocolUDP, udp, payload)
	}
	for segment := range slices.Chunk(payload, maxSegment) {
		tcp := &layers.TCP{
			SrcPort: layers.TCPPort(t.From.Port()), DstPort: layers.TCPPort(t.To.Port()),
			Seq: 1 + w.sent[way], Ack: 1 + w.sent[direction{t.To, t.From}], ACK: true, PSH: true, Window: 65535,
		}
		w.sent[way] += uint32(len(segment))
		if err := w.packet(at, way, layers.IPProtocolTCP, tcp, segment); err != nil {
			return err
		}
	}
	return nil
}

type transportLayer interface {
	gopacket.SerializableLayer
	SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
}

type networkLayer interface {
	gopacket.SerializableLayer
	gopacket.NetworkLayer
}

func (w *Writer) packet(at time.Time, way direction, protocol layers.IPProtocol, transport transportLayer, payload []byte) error {
	from, to := way.from.Addr(), way.to.Addr()
	var ip networkLayer
	if from.Is4() && to.Is4() {
		ip = &layers.IPv4{Version: 4, TTL: 64, Protocol: protocol, SrcIP: from.AsSlice(), DstIP: to.AsSlice()}
	} else {
		src, dst := from.As16(), to.As16()
		ip = &layers.IPv6{Version: 6, HopLimit: 64, NextHeader: protocol, SrcIP: src[:], DstIP: dst[:]}
	}
	if err := transport.SetNetworkLayerForChecksum(ip); err != nil {
		return err
	}
	buf := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	if err := gopacket.SerializeLayers(buf, options, ip, transport, gopacket.Payload(payload)); err != nil {
		return err
	}
	size := len(buf.Bytes())
	if err := w.out.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: size, Length: size}, buf.Bytes()); err != nil {
		return err
	}
	return w.out.Flush()
}
