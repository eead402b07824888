package dev.weir.runtime.input.format;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.weir.api.spec.CsvSpec;
import dev.weir.api.spec.JsonSpec;
import dev.weir.runtime.common.secret.Secrets;
import dev.weir.runtime.input.format.csv.CsvFormat;
import dev.weir.runtime.input.format.decoder.Decoded;
import dev.weir.runtime.input.format.decoder.Decoder;
import dev.weir.runtime.input.format.decoder.FileContext;
import dev.weir.runtime.input.format.decoder.Format;
import dev.weir.runtime.input.format.decoder.Payload;
import dev.weir.runtime.input.format.json.JsonFormat;
import dev.weir.runtime.input.schema.DeclaredSchema;
import java.time.ZoneOffset;
import java.util.List;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UndeclaredTest {
    private static final StructType SCHEMA = DeclaredSchema.parse(
            "id long, user struct<name:string>, items array<struct<sku:string>>, by map<string,struct<n:int>>, blob string");

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "{'id':1,'ID':2,'blob':{'any':1}} | ID | {'ID':2}",
                "{'id':1,'price':1.50,'note':'a b','none':null} | price note none | {'price':1.50,'note':'a b','none':null}",
                "{'user':{'name':'a','geo':{'x':[1e0]}}} | user.geo | {'user':{'geo':{'x':[1e0]}}}",
                "{'items':[{'sku':'a'},{'n':2}],'by':{'k':{'m':1}}} | items.n by.m | {'items':[null,{'n':2}],'by':{'k':{'m':1}}}",
                "{'schema':'v1','payload':{'id':2,'x':0},'id':1} | x schema payload | {'schema':'v1','payload':{'id':2,'x':0}}",
                "{'schema':{'type':'struct'},'payload':{'id':1,'x':true}} | x | {'x':true}",
                "{'payload':{'id':1},'schema':null} | | ",
                "{'Id':1} | | ",
                "id,city,user,items,by,blob\\n1,Lyon,'{''name'':''a'',''age'':3}',,, | city user.age | {'city':'Lyon','user':{'age':3}}"
            })
    void namesAreDottedAndValuesKeepTheRecordsShape(String message, String names, String rest) {
        Format format = message.startsWith("{")
                ? new JsonFormat(JsonSpec.DEFAULTS, ZoneOffset.UTC, Secrets.NONE, false)
                : new CsvFormat(new CsvSpec(",", true, null, null, null, null, null, null), ZoneOffset.UTC);
        for (boolean keeps : List.of(false, true)) {
            Decoder decoder = format.decoders(SCHEMA, SCHEMA.size()).create();
            if (keeps) {
                decoder.undeclared().keepValues();
            }

            var record = (Decoded.Fields) decoder.decode(Payload.of(
                            message.replace('\'', '"').replace("\\n", "\n").getBytes(UTF_8), FileContext.NONE))
                    .get(0);

            assertThat(String.join(" ", decoder.undeclared().names())).isEqualTo(requireNonNullElse(names, ""));
            assertThat(record.rest()).isEqualTo(keeps && rest != null ? rest.replace('\'', '"') : null);
        }
    }

    @Test
    void onlyTheFirstNamesAreKeptAndThoseCutShort() {
        Decoder decoder = new JsonFormat(JsonSpec.DEFAULTS, ZoneOffset.UTC, Secrets.NONE, false)
                .decoders(SCHEMA, SCHEMA.size())
                .create();
        for (int id = 0; id < 1000; id++) {
            decoder.decode(Payload.of(
                    ("{\"id\":1,\"\\u001b" + id + "x".repeat(500) + "\":1}").getBytes(UTF_8), FileContext.NONE));
        }

        assertThat(decoder.undeclared().names())
                .hasSize(20)
                .allMatch(name -> name.length() == 200 && name.startsWith("?"));
    }

    @ParameterizedTest
    @CsvSource({
        "ID, true",
        "user.name, true",
        "user.age, false",
        "items.sku, true",
        "by.m, false",
        "blob.any, true",
        "users, false"
    })
    void aNameIsForgottenOnceTheSchemaHasAPlaceForIt(String name, boolean declared) {
        assertThat(DeclaredSchema.declares(SCHEMA, name)).isEqualTo(declared);
    }
}
