package dev.weir.runtime.cli.testing;

import static java.util.stream.Collectors.groupingBy;

import dev.weir.runtime.common.volume.DurableFiles;
import java.io.IOException;
import java.io.Writer;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamWriter;

/**
 * How a test has ended.
 *
 * @param line that of the step that has failed, or else of the test
 */
public record TestResult(Path file, int line, String name, Duration took, Optional<String> failure) {
    @Override
    public String toString() {
        return failure.map(why -> "FAIL  " + file + ":" + line + ": " + name + "\n"
                        + why.indent(6).stripTrailing())
                .orElse("ok    " + file + ": " + name);
    }

    /** Writes JUnit's XML, with a suite for each file. */
    public static void writeJUnit(List<TestResult> results, Path report) throws IOException {
        Files.createDirectories(DurableFiles.parentOf(report));
        try (Writer out = Files.newBufferedWriter(report)) {
            XMLStreamWriter xml = XMLOutputFactory.newDefaultFactory().createXMLStreamWriter(out);
            xml.writeStartDocument("UTF-8", "1.0");
            xml.writeStartElement("testsuites");
            for (List<TestResult> suite : results.stream()
                    .collect(groupingBy(TestResult::file, LinkedHashMap::new, Collectors.toList()))
                    .values()) {
                xml.writeStartElement("testsuite");
                xml.writeAttribute("name", forXml(suite.get(0).file().toString()));
                xml.writeAttribute("tests", Integer.toString(suite.size()));
                xml.writeAttribute(
                        "failures",
                        Long.toString(suite.stream()
                                .filter(result -> result.failure().isPresent())
                                .count()));
                for (TestResult result : suite) {
                    result.writeTo(xml);
                }
                xml.writeEndElement();
            }
            xml.writeEndDocument();
            xml.close();
        } catch (XMLStreamException e) {
            throw new IOException(e);
        }
    }

    private void writeTo(XMLStreamWriter xml) throws XMLStreamException {
        xml.writeStartElement("testcase");
        xml.writeAttribute("classname", forXml(file.toString()));
        xml.writeAttribute("name", forXml(name));
        xml.writeAttribute("file", forXml(file.toString()));
        xml.writeAttribute("line", Integer.toString(line));
        xml.writeAttribute("time", BigDecimal.valueOf(took.toMillis(), 3).toPlainString());
        if (failure.isPresent()) {
            xml.writeStartElement("failure");
            xml.writeAttribute(
                    "message", forXml(failure.get().lines().findFirst().orElse("")));
            xml.writeCharacters(forXml(failure.get()));
            xml.writeEndElement();
        }
        xml.writeEndElement();
    }

    /** XML has no way to write most control characters. */
    private static String forXml(String text) {
        return text.replaceAll("[\\p{Cntrl}\\x{FFFE}\\x{FFFF}&&[^\n\t]]", "?");
    }
}
