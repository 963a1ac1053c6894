using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Text;

namespace GpuAdmm.Imaging;

/// <summary>A chunk of a PNG file: its length, four letters, data and checksum.</summary>
internal sealed record PngChunk(string Type, byte[] Data)
{
    private static readonly uint[] CrcTables = MakeCrcTables();

    /// <summary>Reads the length and type that precede a chunk's data.</summary>
    public static (string Type, int Length) ReadStart(Stream stream)
    {
        Span<byte> start = stackalloc byte[8];
        stream.ReadExactly(start);
        int length = BinaryPrimitives.ReadInt32BigEndian(start);
        foreach (byte letter in start[4..])
        {
            if (length < 0 || !char.IsAsciiLetter((char)letter))
            {
                throw new InvalidDataException("the PNG file is damaged: a chunk is malformed.");
            }
        }
        return length + 4L <= stream.Length - stream.Position
            ? (Encoding.ASCII.GetString(start[4..]), length)
            : throw new EndOfStreamException();
    }

    /// <summary>Reads a chunk's data, and verifies the checksum after it.</summary>
    public static void ReadData(Stream stream, string type, Span<byte> data)
    {
        Span<byte> checksum = stackalloc byte[4];
        stream.ReadExactly(data);
        stream.ReadExactly(checksum);
        if (BinaryPrimitives.ReadUInt32BigEndian(checksum) != Checksum(type, data))
        {
            throw new InvalidDataException($"the PNG file is damaged: its {type} chunk fails its checksum.");
        }
    }

    public static void Write(Stream stream, string type, ReadOnlySpan<byte> data)
    {
        Span<byte> number = stackalloc byte[4];
        BinaryPrimitives.WriteInt32BigEndian(number, data.Length);
        stream.Write(number);
        stream.Write(Encoding.ASCII.GetBytes(type));
        stream.Write(data);
        BinaryPrimitives.WriteUInt32BigEndian(number, Checksum(type, data));
        stream.Write(number);
    }

    private static uint Checksum(string type, ReadOnlySpan<byte> data) => ~Crc(Crc(~0u, Encoding.ASCII.GetBytes(type)), data);

    // CRC-32 four bytes at a time: table k holds the remainder of a byte followed by k zeros.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static uint Crc(uint crc, ReadOnlySpan<byte> data)
    {
        uint[] tables = CrcTables;
        for (; data.Length >= 4; data = data[4..])
        {
            crc ^= BinaryPrimitives.ReadUInt32LittleEndian(data);
            crc = tables[768 + (byte)crc] ^ tables[512 + (byte)(crc >> 8)] ^ tables[256 + (byte)(crc >> 16)] ^ tables[crc >> 24];
        }
        foreach (byte value in data)
        {
            crc = tables[(byte)crc ^ value] ^ (crc >> 8);
        }
        return crc;
    }

    private static uint[] MakeCrcTables()
    {
        var tables = new uint[1024];
        for (uint i = 0; i < tables.Length; i++)
        {
            uint crc = i < 256 ? i : tables[i - 256];
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ (0xEDB88320 * (crc & 1));
            }
            tables[i] = crc;
        }
        return tables;
    }
}
